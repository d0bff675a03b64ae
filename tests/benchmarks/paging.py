"""Key press to paint in the trace viewer, idle and while an analysis runs: `python -m tests.benchmarks.paging`.

The real server and Chromium, with no GPU, page through a generated EDF file with every channel in sight. Nothing is
fetched ahead, and where the system allows it the file is first dropped from its cache. A time runs from the key's
event until the canvas has been rasterised and the browser's next frame is done. It is wall time: use a quiet machine.
The CPU time, of the server and the browser together and with any analysis, depends less on what else is running.
"""

import argparse
import json
import os
import statistics
import tempfile
from pathlib import Path

import psutil

from compute.files.edf_writer import write_edf
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import chromium, open_page
from tests.browser.traces.viewer import drawn, hold_key, open_traces
from tests.patients import START, add_files, driven_noise
from tests.processes import Server, wait_until

PRESSES = 40
_STOPWATCH = """() => {
    let pressed = null;
    addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
    window.expectPaint = () => {
        window.painted = new Promise((resolve) => (window.report = resolve));
    };
    ictaflow.on("viewer-frame", () => {
        if (pressed === null) return;
        const since = pressed;
        pressed = null;
        ictaflow.viewer.state.parts.page.getContext("2d").getImageData(0, 0, 1, 1);
        requestAnimationFrame(() => setTimeout(() => window.report?.(performance.now() - since)));
    });
}"""


def _store(folder, channels, rate, hours):
    """Give the patient's id."""
    with Workspace(folder) as workspace:
        path, labels = folder / "stay.edf", [f"{'LR'[n % 2]}D{n // 2 + 1}" for n in range(channels)]
        write_edf(path, labels, rate, [driven_noise(channels, 60, rate)] * round(hours * 60), START, 1000)
        patient_id = add_files(workspace, path)
    if hasattr(os, "posix_fadvise"):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return patient_id


def _cpu_seconds():
    """Of the server and the browser so far."""
    ours = [child for child in psutil.Process().children(recursive=True) if "node" not in child.name()]
    return sum(sum(child.cpu_times()[:2]) for child in ours)


def _page_through(browser, server, patient_id, channels, start, size):
    page = open_page(browser, server.url, *size)
    open_traces(page, patient_id, start=start, rows=channels)
    assert page.evaluate("ictaflow.viewer.state.frame.box.count") == channels
    page.evaluate(_STOPWATCH)
    page.wait_for_timeout(3000)
    times, cpu = [], _cpu_seconds()
    for _ in range(PRESSES):
        page.evaluate("expectPaint()")
        page.keyboard.press("PageDown")
        times.append(page.evaluate("painted"))
        page.wait_for_timeout(100)
    cpu = 1000 * (_cpu_seconds() - cpu) / PRESSES
    frames = hold_key(page, "PageDown", 90)
    drawn(page)
    page.context.close()
    stale = sum(frame["asked"] != frame["fetched"] for frame in frames)
    median, slow = statistics.median(times), statistics.quantiles(times, n=10)[-1]
    return (
        median,
        f"median {median:4.0f} ms, 9 in 10 under {slow:4.0f} ms, {cpu:4.0f} ms of CPU a page; "
        f"key held: {stale} stale of {len(frames)}",
    )


def _measure(browser, folder, channels, options):
    patient_id = _store(folder, channels, options.rate, options.hours)
    title, seconds = f"{options.hours:g} h, {channels:3} channels, {options.rate} Hz", options.hours * 3600
    with Server(folder) as server:
        idle, words = _page_through(browser, server, patient_id, channels, seconds * 0.3, options.size)
    print(f"{title}, idle:      {words}", flush=True)
    with Workspace(folder) as workspace:  # the server takes the analysis up when it starts
        start_analysis(workspace, patient_id, default_plan(workspace, load_patient(workspace, patient_id)))
    with Server(folder) as server:

        def progress():
            return json.loads(server.get(f"/api/patients/{patient_id}/pulse"))["progress"]

        before = wait_until(progress)
        before = wait_until(lambda: (now := progress()) != before and now, 300, "the first chunk")
        busy, words = _page_through(browser, server, patient_id, channels, seconds * 0.6, options.size)
        assert progress() > before, "the analysis ended too soon, or stood still: use more hours"
    print(f"{title}, analysing: {words}; {busy / idle:.2f} x idle", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--rate", type=int, default=256)
    parser.add_argument("--channels", type=int, nargs="+", default=[32, 128], choices=[32, 64, 128, 256])
    parser.add_argument("--size", type=int, nargs=2, default=[1920, 1080], metavar=("WIDTH", "HEIGHT"))
    options = parser.parse_args()
    with chromium() as browser:
        for channels in options.channels:
            with tempfile.TemporaryDirectory() as scratch:
                _measure(browser, Path(scratch) / "data", channels, options)


if __name__ == "__main__":
    main()
