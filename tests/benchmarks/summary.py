"""Importing 200 files of 256 channels, and drawing their summary: `python -m tests.benchmarks.summary`."""

import os
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from dashboard.commands.imports import import_files
from dashboard.pages.summary.screen import SUMMARY
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.patients import START, driven_noise, write_recording

FILES, CHANNELS = 200, 256


def timed(what, work):
    began = time.process_time()
    work()
    print(f"{what}: {time.process_time() - began:.2f} s of CPU", flush=True)


def draw(workspace):
    view = ViewState(workspace, 1, {})
    return SUMMARY.layout(view), [panel.draw(view) for panel in SUMMARY.panels]


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ICTAFLOW_DATA"] = str(Path(folder, "data"))
        samples, labels = (
            driven_noise(CHANNELS, 2),
            [f"{chr(65 + n // 16)}X{n % 16 + 1}" for n in range(CHANNELS)],
        )
        paths = [
            write_recording(Path(folder, f"{n}.edf"), samples, labels=labels, start=START + timedelta(hours=n))
            for n in range(FILES)
        ]
        timed("import", lambda: import_files(paths, "P-1"))
        with Workspace() as workspace:
            timed("first summary", lambda: draw(workspace))
            timed("later summaries", lambda: draw(workspace))


if __name__ == "__main__":
    main()
