"""Days of EEG through the real commands and pages: `python -m tests.benchmarks.scale [PART...]`.

`week` needs 22 GB of disk, in the system's temporary folder.
"""

import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from compute.jobs.analysis import job as analysis_job
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.settings import Settings
from compute.signals.timeline import place
from dashboard.services.workspace import Workspace
from tests.benchmarks.stays import DAY, HOUR, Usage, add_stored_week, timed_command, watching, write_stay
from tests.browser.driving import SETTLED, chromium, open_page, wait_in
from tests.patients import source_of
from tests.processes import Server

HAS_COLUMNS = """() => document.querySelector('[data-panel="heatmap"] .plot')?._fullData?.[0].z[0].some(isFinite)"""
ALL_BUT_TESTS = """() => document.querySelector("[data-screen]:not([data-leaving])") && !document.querySelector(
    "[data-panel]:not([data-state=drawn], [data-panel$=verdict], :has(.panel-progress))")"""
FINISHED = f"""() => !document.querySelector('[data-panel="status"] progress') && ({SETTLED})()"""


def report(what, figure):
    print(f"{what:<66}{figure}", flush=True)


def analyze(folder, file, **settings):
    """`ictaflow analyze` with nothing stored."""
    with tempfile.TemporaryDirectory(dir=folder) as data:
        return timed_command(data, "analyze", file, "--out", Path(data) / "x.npz", **settings)


def in_the_browser(data, file):
    """From the drop to the finished heatmap."""
    with Server(data):
        pass
    began = time.perf_counter()
    with Server(data) as server:
        report("Server ready, after its first start", f"{time.perf_counter() - began:.1f} s")
        with chromium() as browser:
            page = open_page(browser, server.url)
            page.goto("/")
            with watching(server.process.pid) as usage:
                dropped = time.perf_counter()
                page.locator("input[type=file]").first.set_input_files(file)
                page.get_by_role("link", name="Flow", exact=True).click()
                promised = page.inner_text("#estimate p")
                pressed = time.perf_counter()
                report("From the drop to the Run button", f"{pressed - dropped:.1f} s")
                page.click("#run")
                wait_in(page, HAS_COLUMNS)
                report("First columns after pressing Run", f"{time.perf_counter() - pressed:.1f} s")
                wait_in(page, FINISHED, 1800, pause=1000)
                report("Run to finished heatmap", f"{time.perf_counter() - pressed:.0f} s ({promised})")
    return usage


def import_and_run(data, file):
    """The page's own analysis, which unlike that of `ictaflow analyze` is also made of the EEG played backwards."""
    steps = [timed_command(data, "import", file, "--patient", "Day"), timed_command(data, "run", 1)]
    return Usage(sum(step.seconds for step in steps), max(step.megabytes for step in steps))


def day(folder):
    usages = []
    for seconds in (DAY // 10, DAY):
        file, length = write_stay(folder / f"{seconds}.edf", 28, 256, seconds), f"{seconds / HOUR:g} h x 28 at 256 Hz"
        ways = {
            "in the browser": in_the_browser(folder / f"browser-{seconds}", file),
            "through `ictaflow import` and `run`": import_and_run(folder / f"commands-{seconds}", file),
            "through `ictaflow analyze`": analyze(folder, file),
        }
        for way, usage in ways.items():
            ratio = ways["in the browser"].seconds / usage.seconds
            report(f"{length} {way}", f"{usage.seconds:.0f} s, {usage.megabytes:.0f} MB; browser {ratio:.2f} times")
        usages.append(ways.values())
    for way, short, long in zip(ways, *usages, strict=True):
        growth = f"{long.seconds / short.seconds:.1f} times the time, {long.megabytes / short.megabytes:.2f} the memory"
        report(f"24 h against 2.4 h {way}", growth)


def cores(folder):
    file = write_stay(folder / "quarter.edf", 28, 256, DAY // 4)
    two, one = (analyze(folder, file, ICTAFLOW_THREADS=threads) for threads in "21")
    report("Two cores against one, for 6 h", f"{one.seconds / two.seconds:.2f} times")


def shares(folder):
    """All of a chunk's time that is not spent in the estimator."""
    measure, estimating = analysis_job.measure, []

    def timed_measure(*arguments):
        began = time.thread_time()
        values = measure(*arguments)
        estimating.append(time.thread_time() - began)
        return values

    for rate in (200, 256, 512):
        plan = make_plan(place([source_of(write_stay(folder / f"{rate}.edf", 28, rate, 2 * HOUR))]), Settings())
        job = analysis_job.AnalysisJob(folder, plan)
        first, *rest = job.chunks()
        job.store(first)  # loads the compiled code
        estimating.clear()
        began = time.thread_time()
        with patch.object(analysis_job, "measure", timed_measure):
            for chunk in rest:
                job.store(chunk)
        share = 1 - sum(estimating) / (time.thread_time() - began)
        report(f"Reading, filtering and storing, 28 channels at {rate} Hz", f"{share:.0%} of the work")


def wide(folder):
    for channels, seconds in ((128, 1200), (256, 300)):
        usage = analyze(folder, write_stay(folder / f"{channels}.edf", channels, 1024, seconds))
        report(
            f"{channels} channels at 1,024 Hz",
            f"{seconds / usage.seconds:.0f} times real time, {usage.megabytes:.0f} MB",
        )


def timed_in(page, script):
    """Seconds from running a script in the page until all but the slow statistics are drawn, and until all are."""
    began, times = time.perf_counter(), []
    page.evaluate(script)
    for state in (ALL_BUT_TESTS, SETTLED):
        wait_in(page, state)
        times.append(time.perf_counter() - began)
    return times


def week(folder):
    with Workspace(folder / "data") as workspace:
        patient = add_stored_week(workspace)
    with Server(folder / "data") as server, chromium() as browser, watching(server.process.pid) as usage:
        week_screens(open_page(browser, server.url), patient)
    report("7 d x 64: the server's memory, at most", f"{usage.megabytes:.0f} MB")


def week_screens(page, patient):
    print("Without / with the verdicts and the panels that have a progress bar:")
    time.sleep(8)  # the server's warm-up
    page.goto("/")
    wait_in(page, SETTLED)
    for screen in ("", "traces", "flow", "areas", "focus", "seizures"):
        first, again = (timed_in(page, f"ictaflow.go('/patients/{patient}/{screen}')") for _ in range(2))
        report(
            f"7 d x 64: opening {screen or 'the patient'}",
            "{:.2f} / {:.2f} s, then {:.2f} / {:.2f} s".format(*first, *again),
        )
    timed_in(page, f"ictaflow.go('/patients/{patient}/flow')")
    for key, doing in (("span", "selecting"), ("zoom", "zooming to")):
        for hours in (120, 2):
            spans = [f"{start}_{start + hours * HOUR}" for start in range(1000, 36_000, 5000)]
            times = [timed_in(page, f"ictaflow.setView({{{key}: '{span}'}})") for span in spans]
            figures = "median {:.2f} / {:.2f} s, at most {:.2f} / {:.2f} s"
            report(f"7 d x 64: {doing} {hours} h", figures.format(*np.median(times, axis=0), *np.max(times, axis=0)))


PARTS = {part.__name__: part for part in (shares, cores, day, wide, week)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            analyze(scratch, write_stay(Path(scratch) / "warm.edf", 4, 256, 60))  # compiles, the first time
            PARTS[name](Path(scratch))
