"""`ictaflow serve`."""

import ctypes
import logging
import os
import signal
import sys
import time
import webbrowser
from typing import Annotated, Any

import typer

from compute.errors import InputError
from compute.logs import start_logging
from dashboard.commands.broker import BrokerUrl, choose_runner
from dashboard.commands.user import open_catalog

THREADS = 24
CONNECTIONS = 400
"""A browser keeps up to six open. Windows can watch 512."""
_M_ARENA_MAX = -8
_ADD_ONE = "ictaflow user add NAME --role admin"
_SERVER_OPTIONS: dict[str, Any] = {
    "threads": THREADS,
    "connection_limit": CONNECTIONS,
    "asyncore_use_poll": os.name == "posix",
    "max_request_body_size": 2**26,
    "ident": "IctaFlow",
    "clear_untrusted_proxy_headers": False,  # `BehindProxies` judges them, and the guard must see that they are there
}


def serve(
    host: Annotated[str, typer.Option(envvar="ICTAFLOW_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="ICTAFLOW_PORT", min=0, max=65535, help="0 takes a free one.")] = 8050,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", envvar="ICTAFLOW_NO_BROWSER", help="Do not open the page.")
    ] = False,
    broker: BrokerUrl = None,
    wait_for_account: Annotated[
        bool, typer.Option("--wait-for-account", help="Do not start until an account has been added.")
    ] = False,
) -> None:
    """Start the dashboard. This is also what `ictaflow` alone does."""
    from waitress.server import create_server

    from dashboard import environment
    from dashboard.routes.access.proxy import BehindProxies
    from dashboard.server import create_app
    from dashboard.services.analyses.running import resume_analyses
    from dashboard.services.analyses.warm_up import warm_up
    from dashboard.services.cohort.runs import resume_runs
    from dashboard.services.lab.health import start_chores
    from dashboard.services.lab.server_lock import sole_server
    from dashboard.services.workspace import Workspace

    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    _stop_on_signals()
    _share_memory_between_threads()
    folder = environment.data_folder()
    _insist_on_login(host, wait_for_account)
    with Workspace(folder, choose_runner(folder, broker, background=True)) as workspace:
        app = BehindProxies(create_app(workspace).server, os.environ.get("ICTAFLOW_PROXY", ""))
        _stop_on_signals()  # again: Dash has put in handlers that deadlock when two signals come together
        try:
            server = create_server(app, host=host, port=port, **_SERVER_OPTIONS)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error).rstrip(".")
            remedy = "If IctaFlow is not running there already, try another --port or --host."
            raise InputError(f"Cannot listen on {host}:{port}: {reason}. {remedy}") from error
        with sole_server(folder):
            resume_analyses(workspace)
            resume_runs(workspace)
            start_chores(workspace)
            workspace.threads.start("warm-up", warm_up)
            url = f"http://{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}/"
            print(f"IctaFlow is running at {url} with its data in {workspace.folder}. Ctrl+C stops it.", flush=True)
            if not no_browser:
                workspace.threads.start("browser", lambda: webbrowser.open(url))
            server.run()


def _insist_on_login(host: str, wait: bool) -> None:
    from dashboard.catalog.accounts import has_accounts
    from dashboard.routes.access.guard import LOOPBACK_NAMES

    if host in LOOPBACK_NAMES and not wait:
        return
    with open_catalog() as catalog:
        if has_accounts(catalog):
            return
        if not wait:
            raise InputError(
                f"Listening on {host} would show patients' data to the network without a login. "
                f"Add an account first: {_ADD_ONE}"
            )
        print(f"Waiting for the first account. Add it with: {_ADD_ONE}", flush=True)
        while not has_accounts(catalog):
            time.sleep(0.5)


def _stop_on_signals() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _share_memory_between_threads() -> None:
    """glibc keeps freed memory in a pool for each thread, so every server thread would hold on to its own peak."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_ARENA_MAX, 2)
