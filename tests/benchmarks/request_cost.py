"""The server's CPU time for one request, beside a release: `python -m tests.benchmarks.request_cost [CHECKOUT]`.

Each side serves a folder that its own code has made of the same file, with its own default analysis. A clinician is
logged in to both, and they take turns. A ratio is the median of those pairs of turns.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.kernels import verdict
from tests.benchmarks.load import CHANNELS, RELEASE, SECONDS, User
from tests.benchmarks.releases import check_out
from tests.patients import driven_noise, write_recording
from tests.processes import ROOT, Server

ROUNDS = 9
MAKE_FOLDER = """
import sys, pathlib, tests.benchmarks
from dashboard.services.workspace import Workspace
from tests.lab.people import add_people
from tests.patients import add_files, analyse

with Workspace(pathlib.Path(sys.argv[1])) as workspace:
    analyse(workspace, add_files(workspace, pathlib.Path(sys.argv[2])))
    add_people(workspace.catalog, {"user0": "clinician"})
"""
ACTS = {
    "A poll": (User.poll, 300),
    "A page of traces": (User.turn_page, 100),
    "The Flow screen, laid out": (User.lay_out_flow, 30),
    "The same with all its panels": (User.open_flow, 6),
}
"""With how often each is done in a turn."""


def serving(checkout, folder, file):
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run([sys.executable, "-c", MAKE_FOLDER, folder, file], cwd=checkout, env=environment, check=True)
    return Server(folder, command=[sys.executable, str(checkout / "app.py")], PYTHONPATH=str(checkout))


def cpu_seconds(server, user, act, times):
    process = psutil.Process(server.process.pid)
    before = sum(process.cpu_times()[:2])
    for _ in range(times):
        act(user)
    assert not user.errors, user.errors
    return (sum(process.cpu_times()[:2]) - before) / times


def main(folder, released=None):
    checkouts = (ROOT, Path(released or check_out(RELEASE, folder / "released")))
    file = write_recording(folder / "stay.edf", driven_noise(CHANNELS, SECONDS, 256), 256)
    with ExitStack() as running:
        servers = [running.enter_context(serving(each, folder / f"data{n}", file)) for n, each in enumerate(checkouts)]
        sides = [(server, User(server.url, 0, 1, 1)) for server in servers]
        for server in servers:
            while psutil.Process(server.process.pid).cpu_percent(2):  # its warm-up
                pass
        for name, (act, times) in ACTS.items():
            _, *turns = [[cpu_seconds(*side, act, times) for side in sides] for _ in range(ROUNDS + 1)]
            (ours, theirs), ratio = 1000 * np.median(turns, axis=0), np.median([new / old for new, old in turns])
            both = f"{ours:.1f} ms, and {theirs:.1f} ms in {RELEASE}"
            print(f"{name}: {both}: {ratio:.2f} times (goal 1, {verdict(ratio <= 1)})", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
