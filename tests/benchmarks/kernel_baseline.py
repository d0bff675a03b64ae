"""Speed beside earlier releases: `python -m tests.benchmarks.kernel_baseline [reversal | te_knn | CHECKOUT]`.

The default `ictaflow analyze`, which computes the baseline, takes turns with that of the last release that had none.
That release is taken from git unless a checkout is named. Both run on one thread, on 28 channels. The CPU time for
a one-minute file is subtracted from that for a long one, so that start-up does not hide the difference.

`ictaflow analyze --estimator te_knn` takes turns with that of a later release, on real EEG if it is at hand. Every
array of the two archives must be equal. It is timed as a whole, and less the same command on a single short window.

Time reversal is timed against the same work without it: a stored analysis, from reading the file to the gathered
result, and each directed estimator alone. The two take turns, in CPU time, and a ratio is the median of those pairs.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from compute.estimators.contract import Controls
from compute.estimators.measure import measure, nominal_seconds, settle_on_window
from compute.estimators.registry import ESTIMATORS
from compute.files.edf_writer import write_edf
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.settings import Settings
from compute.jobs.runner import ThreadRunner
from compute.jobs.scheduler import Scheduler
from compute.signals.timeline import place
from tests.benchmarks.kernels import RECORDINGS, eeg_like, paired, verdict
from tests.benchmarks.releases import check_out
from tests.benchmarks.stays import write_stay
from tests.patients import START, source_of
from tests.processes import ROOT

RELEASE = "f3977d4"
MINUTES = 41
ROUNDS = 3
GOAL = 1.5
REVERSAL_GOAL = 1.7
WINDOWS = (10.24, 4.0)
"""The default, and a clip's."""
MINUTES_BY_CHANNELS = {8: 20, 28: 4, 128: 1}
KNN_RELEASE = "2a1fc9a"
KNN_GOAL = 1.4
KNN_FILES = (
    ("scalp_seizure_8ch.edf", 8, 120),
    ("pt01_seizure_14ch.edf", 8, 40),
    ("chb01_03_seizure.edf", 18, 12),
    ("kramer_sz3_preictal.edf", 28, 6),
    ("kramer_sz3_ictal.edf", 64, 2),
)
"""Each with how many of its channels are taken, and for how many minutes it is repeated."""


def analyze(checkout, file, *options):
    """The command's CPU seconds and its archive."""
    with tempfile.TemporaryDirectory() as data:
        environment = os.environ | {"ICTAFLOW_DATA": data, "ICTAFLOW_THREADS": "1", "PYTHONPATH": str(checkout)}
        archive, before = Path(data) / "x.npz", os.times()
        command = [sys.executable, "app.py", "analyze", file, "--out", archive, *options]
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        after = os.times()
        seconds = after.children_user + after.children_system - before.children_user - before.children_system
        with np.load(archive) as arrays:
            return seconds, dict(arrays)


def cpu_seconds(checkout, file, has_baseline):
    seconds, arrays = analyze(checkout, file)
    assert ("te_baseline" in arrays) == has_baseline
    return seconds


def repeated(path, recording, channels, seconds):
    if not recording.exists():
        return write_stay(path, channels, 256, 60 * math.ceil(seconds / 60))
    raw = mne.io.read_raw_edf(recording, verbose="error")
    samples, rate = 1e6 * raw.get_data()[:channels], round(raw.info["sfreq"])
    block = samples.take(np.arange(seconds * rate), axis=1, mode="wrap")
    write_edf(path, raw.ch_names[:channels], rate, [block], START, float(np.abs(samples).max()))
    return path


def knn(folder):
    sides = (ROOT, check_out(KNN_RELEASE, folder / "knn"))

    def turn(file, *options):
        seconds, (ours, theirs) = zip(
            *(analyze(side, file, "--estimator", "te_knn", *options) for side in sides), strict=True
        )
        settings, released = (json.loads(str(archive.pop("settings"))) for archive in (ours, theirs))
        assert settings == dict.fromkeys(settings) | released, "settings that are newer must be unset"
        np.testing.assert_equal(ours, theirs)
        return np.array(seconds)

    for name, channels, minutes in KNN_FILES:
        short, long = (repeated(folder / f"{s}.edf", RECORDINGS / name, channels, s) for s in (2, 60 * minutes))
        turn(short, "--window", "2")  # compiles
        start_up = turn(short, "--window", "2")
        whole = np.array([turn(long) for _ in range(ROUNDS)])
        ratios, (ours, theirs) = whole[:, 1] / whole[:, 0], np.median(whole, axis=0)
        work = np.median((whole[:, 1] - start_up[1]) / (whole[:, 0] - start_up[0]))
        print(
            f"te_knn, {minutes} minutes of {channels} channels of {name if RECORDINGS.exists() else 'generated EEG'}: "
            f"{ours:.1f} s against {theirs:.1f} s in {KNN_RELEASE}, with equal values. Paired runs: "
            f"{', '.join(f'{ratio:.2f}' for ratio in ratios)} times as fast, median {np.median(ratios):.2f} "
            f"(goal {KNN_GOAL}, {verdict(np.median(ratios) >= KNN_GOAL)}); {work:.2f} without start-up",
            flush=True,
        )


def baseline(folder, released=None):
    released = released or check_out(RELEASE, folder / "released")
    short, long = (write_stay(folder / f"{minutes}.edf", 28, 256, 60 * minutes) for minutes in (1, MINUTES))
    sides = [(ROOT, True), (released, False)]

    def turn(file):
        return np.array([cpu_seconds(checkout, file, has_baseline) for checkout, has_baseline in sides])

    turn(short)  # compiles
    rounds = np.array([turn(long) - turn(short) for _ in range(ROUNDS)])
    (ours, theirs), ratios = np.median(rounds, axis=0), rounds[:, 0] / rounds[:, 1]
    print(
        f"{MINUTES - 1} minutes of 28 channels: {ours:.1f} s with the baseline, {theirs:.1f} s in {RELEASE} without. "
        f"Paired runs: {', '.join(f'{ratio:.2f}' for ratio in ratios)} times, median {np.median(ratios):.2f} "
        f"(goal {GOAL}, {'met' if np.median(ratios) <= GOAL else 'MISSED'})"
    )


def stored_seconds(timeline, window, reversal):
    with tempfile.TemporaryDirectory() as data:
        scheduler, endings, start = Scheduler(ThreadRunner(1)), [], time.process_time()
        plan = make_plan(timeline, Settings(window=window, reversal=reversal))
        scheduler.submit(1, AnalysisJob(Path(data), plan), endings.append)
        scheduler.wait(1)
        scheduler.close()
        assert endings == [None]
        return time.process_time() - start


def stored_reversal(folder):
    for channels, minutes in MINUTES_BY_CHANNELS.items():
        timeline = place([source_of(write_stay(folder / f"{channels}-channels.edf", channels, 256, 60 * minutes))])
        for window in WINDOWS:
            turns = [[stored_seconds(timeline, window, reversal) for reversal in (False, True)] for _ in range(ROUNDS)]
            ratio = np.median([both / plain for plain, both in turns])
            print(
                f"A stored analysis of {channels} channels in {window:g} s windows: {ratio:.2f} times as long with "
                f"time reversal (goal {REVERSAL_GOAL}, {verdict(ratio <= REVERSAL_GOAL)})"
            )


def estimators_reversal():
    plain, both = Controls(baseline=True), Controls(baseline=True, reversal=True)
    for (name, estimator), window in product(ESTIMATORS.items(), WINDOWS):
        if not any(output.is_directed for output in estimator.outputs):
            continue
        figures = []
        for channels in MINUTES_BY_CHANNELS if name == "te_kernel" else (8, 16, 28):
            samples = eeg_like(channels, round(200 * window))
            parameters, _ = settle_on_window(estimator, estimator.parameters(), samples, 200)
            measure(estimator, samples[:2], parameters, both, rate=200)
            _, seconds, ratio = paired(
                *(partial(measure, estimator, samples, parameters, c, rate=200) for c in (plain, both))
            )
            share = seconds / nominal_seconds(estimator, parameters, channels, samples.shape[1], both)
            figures.append(f"{ratio:.2f} for {channels} channels ({share:.1f} of the time promised)")
        print(f"{name} alone in {window:g} s windows: {', '.join(figures)}")


def main(folder, choice=None):
    if choice in (None, "te_knn"):
        knn(folder)
    if choice == "te_knn":
        return
    if choice != "reversal":
        baseline(folder, choice)
    with threadpool_limits(1):
        estimators_reversal()
        stored_reversal(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
