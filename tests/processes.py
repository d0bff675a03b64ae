"""The real `ictaflow` command, in this process or in its own, and the server."""

import contextlib
import contextvars
import io
import multiprocessing
import os
import runpy
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, str(ROOT / "app.py")]


def ictaflow(*arguments, check=True, stdin="", cwd="."):
    """Run a command in this process, which saves seconds of imports. It inherits no actor from the test."""
    import app

    arguments, code = ["ictaflow", *map(str, arguments)], 0
    given, out, errors = (io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8") for text in (stdin, "", ""))
    with patch.multiple(sys, argv=arguments, stdin=given, stdout=out, stderr=errors), contextlib.chdir(cwd):
        try:
            contextvars.Context().run(app.main)
        except SystemExit as ending:
            code = ending.code or 0
    if isinstance(code, str):
        print(code, file=errors)
        code = 1
    done = subprocess.CompletedProcess(arguments, code, _written(out), _written(errors))
    assert not check or done.returncode == 0, done.stderr
    return done


def _written(stream):
    stream.seek(0)
    return stream.read()


def ictaflow_process(*arguments, check=True, **options):
    """For a test in which the process is the point: its start, its signals, its locks or what it leaves behind."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)
    assert not check or done.returncode == 0, done.stderr
    return done


def launch(command, environment, log, fresh=False):
    """Start a process in the folder of its log.

    In a test, a Python script is forked from a process that has loaded the product, which saves it about five seconds.
    One that must be `fresh`, and any in a benchmark, starts from nothing.
    """
    is_script = command[0] == sys.executable and command[1].endswith(".py")
    if is_script and not fresh and sys.platform == "linux" and "PYTEST_CURRENT_TEST" in os.environ:
        log.touch()
        return _Fork(command[1:], environment, log)
    with log.open("a") as output:
        return subprocess.Popen(command, env=environment, stdout=output, stderr=output, cwd=log.parent)


class _Fork:
    """As much of `Popen` as tests use."""

    def __init__(self, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.preloaded"])
        self._process = context.Process(target=_run_script, args=arguments)
        with patch.dict(os.environ, PYTHONPATH=str(ROOT)):  # where the fork server is to find what it loads
            self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, "the process did not end"
        return self.poll()


def _run_script(arguments, environment, log):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(log.parent)
    with log.open("a") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60, what="a condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Server:
    """`ictaflow serve` on a data folder. It can be killed and started again on the same port."""

    def __init__(self, folder, *arguments, command=COMMAND, fresh=False, **environment):
        self.folder = Path(folder)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.folder.parent / f"server-{self.port}.log"
        self._command = [*command, "serve", "--no-browser", "--port", str(self.port), *arguments]
        self._environment = {**os.environ, "ICTAFLOW_DATA": str(folder), **environment}
        self._fresh, self.process = fresh, None

    def start(self):
        self.process = launch(self._command, self._environment, self.log, self._fresh)
        wait_until(self._answers, 120, "the server")
        return self

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return bool(self.get("/healthz"))
        except OSError:
            return False

    def get(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.url + path, timeout=60) as response:
            return response.read()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
