"""`ictaflow serve`."""

import logging
import signal
import sys
import threading
import webbrowser
from typing import Annotated

import typer

from compute.errors import InputError

THREADS = 24


def serve(
    host: Annotated[
        str, typer.Option(envvar="ICTAFLOW_HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="ICTAFLOW_PORT", min=0, max=65535, help="0 takes a free one.")
    ] = 8050,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", envvar="ICTAFLOW_NO_BROWSER", help="Do not open the page.")
    ] = False,
) -> None:
    """Start the dashboard. This is also what `ictaflow` alone does."""
    from waitress.server import create_server

    from dashboard.routes.guard import LOOPBACK_NAMES
    from dashboard.server import create_app
    from dashboard.services.running import resume_analyses
    from dashboard.services.warm_up import warm_up
    from dashboard.services.workspace import Workspace

    if host not in LOOPBACK_NAMES:
        raise InputError(f"Listening on {host} would show patients' data to the network without a login.")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with Workspace() as workspace:
        app = create_app(workspace)
        try:
            server = create_server(
                app.server,
                host=host,
                port=port,
                threads=THREADS,
                max_request_body_size=2**26,
                ident="IctaFlow",
            )
        except OSError as error:
            raise InputError(
                f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port."
            ) from error
        resume_analyses(workspace)
        threading.Thread(target=warm_up, name="warm-up", daemon=True).start()
        url = f"http://{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}/"
        print(
            f"IctaFlow is running at {url} with its data in {workspace.folder}. Ctrl+C stops it.", flush=True
        )
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.run()
