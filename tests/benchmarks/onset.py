"""How long an onset takes: `python -m tests.benchmarks.onset [screen | job]`.

`screen` goes from a mark in 90 s of 128 channels at 1,024 Hz to a full Onset screen. `job` computes all chunks of
200 channels at 2,048 Hz on two threads, here and in an earlier release, and checks that both store the same values.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.benchmarks.releases import check_out
from tests.browser.driving import chromium, open_page, settle, wait_in
from tests.onsets import add_clip, planted
from tests.patients import add_files, source_of, write_recording
from tests.processes import ROOT, Server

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

RELEASE = "2a1fc9a"
ROUNDS = 5
RUN_CHUNKS = """
import json, sys, time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tests import onsets

store = getattr(onsets, "run_chunk", lambda folder, plan, chunk: onsets.OnsetJob(folder, plan).store(chunk))
folder, count, *files = sys.argv[1:]
for file in files:  # all but the last only warm up
    plan = onsets.plan_onset(onsets.source_of(Path(file)), 30)
    first, *rest = [chunk for batch in range(len(plan.batches)) for chunk in plan.chunks(batch)][: int(count)]
    began, used = time.monotonic(), time.process_time()
    store(Path(folder), plan, first)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda chunk: store(Path(folder), plan, chunk), rest))
peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
print(json.dumps([time.monotonic() - began, time.process_time() - used, peak]))
"""


def run_chunks(checkout, folder, count, *files):
    """The seconds, CPU seconds and peak megabytes for the first `count` chunks of the last file's onset."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(checkout)}
    command = [sys.executable, "-c", RUN_CHUNKS, folder, str(count), *files]
    return json.loads(subprocess.check_output(command, cwd=checkout, env=environment))


def report(what, turns, goal):
    """`turns[turn, side]` has our figure first."""
    (ours, theirs), ratio = np.median(turns, axis=0), np.median(turns[:, 0] / turns[:, 1])
    verdict = "met" if ratio <= goal else "MISSED"
    print(f"{what}: {ours:.4g}, and {theirs:.4g} in {RELEASE}; ratio {ratio:.2f} (goal {goal}, {verdict})", flush=True)


def job():
    with tempfile.TemporaryDirectory() as name:
        scratch, labels = Path(name), [f"{'LR'[n // 100]}{chr(65 + n % 100 // 10)}{n % 10 + 1}" for n in range(200)]
        small = write_recording(scratch / "small.edf", planted(channels=8, rate=2048, after=5), 2048)
        samples = planted({5: 0, 4: 1, 6: 2}, channels=200, rate=2048, after=60)
        large = write_recording(scratch / "large.edf", samples, 2048, labels)
        sides = {"ours": ROOT, "theirs": check_out(RELEASE, scratch / "released")}

        def turn(name, count, *files):
            return [run_chunks(checkout, scratch / side / name, count, *files) for side, checkout in sides.items()]

        turn("compiling", 1000, small)
        first = np.array([turn(f"first-{number}", 1, small, large) for number in range(ROUNDS)])
        report("The first picture's chunk, s", first[..., 0], 1)
        report("The first picture's chunk, CPU s", first[..., 1], 1)
        whole = np.array([turn("whole", 1000, small, large)])
        report("All chunks, CPU s", whole[..., 1], 0.65)
        report("Peak memory, MB", whole[..., 2], 1)
        paths = list(scratch.glob(f"theirs/whole/chunks/{source_of(large).digest}/*/*.npz"))
        for path in paths:
            with np.load(path) as theirs, np.load(scratch / "ours" / path.relative_to(scratch / "theirs")) as ours:
                for array in theirs:
                    np.testing.assert_allclose(ours[array], theirs[array], rtol=1e-6, atol=1e-6, err_msg=array)
        print(f"The release's {len(paths)} chunks have the same names and values here.")


def screen():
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
    for part in sys.argv[1:] or ("screen", "job"):
        {"screen": screen, "job": job}[part]()
