"""From a mark in 90 s of 128 channels at 1,024 Hz to a full Onset screen: `python -m tests.benchmarks.onset`."""

import tempfile
import time
from pathlib import Path

import psutil

from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import chromium, open_page, settle, wait_in
from tests.onsets import add_clip, planted
from tests.patients import add_files, write_recording
from tests.processes import Server

CHANNELS, RATE = 128, 1024
PATIENCE = 100
FIRST_DRAWN = """() => ["eeg", "heatmap", "markers"].every((name) =>
        document.querySelector(`[data-panel="onset-${name}"].has-figure[data-state]:has(.main-svg)`))
    && Boolean(document.querySelector(".onset-sentences"))"""
ALL_DRAWN = """() => !document.querySelector('[data-incomplete]')"""
MARK_AND_LOOK = """async ([patient, change]) => {
    const response = await ictaflow.request(`/api/patients/${patient}/marks`, { json: change });
    if (!response.ok) throw new Error(await response.text());
    ictaflow.go(`/patients/${patient}/onset`);
}"""


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "data")
        labels = [f"{'LR'[n // 64]}{chr(65 + n % 64 // 8)}{n % 8 + 1}" for n in range(CHANNELS)]
        samples = planted({n: n / 2 for n in range(40)}, channels=CHANNELS, rate=RATE, after=60)
        with Workspace(folder) as workspace:
            small = add_clip(workspace, Path(scratch, "small.edf"), planted(after=10), code="Small")
            large = add_files(workspace, write_recording(Path(scratch, "a.edf"), samples, RATE, labels), code="Large")
            patient = load_patient(workspace, large)
        content = {"recording_id": patient.recording_ids[0], "onset": 30}
        change = {"id": "a" * 32, "seen": 0, "digest": patient.timeline.sources[0].digest, "content": content}
        with Server(folder) as server, chromium() as browser:
            page, process, memory = open_page(browser, server.url), psutil.Process(server.process.pid), []

            def wait_for(script):
                while not page.evaluate(script) and time.monotonic() < began + PATIENCE:
                    memory.append(process.memory_info().rss / 1e6)
                    page.wait_for_timeout(100 if script is FIRST_DRAWN else 500)
                return time.monotonic() - began

            page.goto(f"/patients/{small}/onset")  # so that the kernels are compiled and Plotly is loaded
            wait_in(page, FIRST_DRAWN)
            settle(page)
            wait_in(page, ALL_DRAWN)
            while process.cpu_percent(0.5) > 10:  # the server warms up in the background
                pass
            page.evaluate(f"ictaflow.go('/patients/{large}/onset')")
            settle(page)
            began = time.monotonic()
            page.evaluate(MARK_AND_LOOK, [large, change])
            print(f"EEG, recruitment and first markers: {wait_for(FIRST_DRAWN):.1f} s (target 3 s)", flush=True)
            seconds, chunks = wait_for(ALL_DRAWN), len(list(folder.glob(f"chunks/{change['digest']}/*/*.npz")))
            outcome = "Everything" if seconds < PATIENCE else "UNFINISHED"
            print(f"{outcome}: {seconds:.0f} s, {chunks} chunks (target 90 s)")
            print(f"The server's memory: at most {max(memory):.0f} MB (target 1,000 MB)", flush=True)


if __name__ == "__main__":
    main()
