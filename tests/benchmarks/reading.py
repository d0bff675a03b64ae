"""Reading EDF, against MNE in the same run: `python -m tests.benchmarks.reading [HOURS]`.

It also times `ictaflow info` beside an earlier release.
Times are CPU seconds, the best of a few, with the file in the system's cache.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from datetime import datetime
from pathlib import Path

import mne
import numpy as np

from compute.files.edf_writer import write_edf
from compute.files.opening import open_path, read_samples
from tests.benchmarks.releases import check_out
from tests.processes import ROOT


def _best(work, repeats):
    def once():
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def _compare(title, ours, theirs, repeats):
    mine, peer = _best(ours, repeats), _best(theirs, repeats)
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{title:<44} {mine * 1e3:9.1f} ms  MNE {peer * 1e3:9.1f} ms  {peer / mine:5.1f} x  peak {peak:5.1f} MB")


def _measure(path, channels, rate, minutes, window):
    minute = np.random.default_rng(0).normal(0, 30, (channels, 60 * rate))
    write_edf(path, [f"G{n + 1}" for n in range(channels)], rate, [minute] * minutes, datetime(2020, 1, 1), 500)
    title = f"{minutes} min, {channels} channels, {rate} Hz"
    _compare(f"{title}: open", lambda: open_path(path), lambda: mne.io.read_raw_edf(path), 2)
    (recording, paths), raw = open_path(path), mne.io.read_raw_edf(path)

    def through(read, starts, length):
        return lambda: all(read(start, start + length * rate).size for start in starts)

    def ours(start, stop):
        return read_samples(recording, paths, 0, range(channels), start, stop)

    def theirs(start, stop):
        return raw.get_data(start=start, stop=stop)

    starts = range(0, minutes * 60 * rate, window * rate)
    _compare(f"{title}: 10 s", through(ours, [1000], 10), through(theirs, [1000], 10), 20)
    _compare(f"{title}: all", through(ours, starts, window), through(theirs, starts, window), 1)


def _measure_info(path, release):
    """The whole command, turn about with an earlier release."""
    roots = {"now": ROOT, release: check_out(release, path.with_name(release))}
    seconds = {name: [] for name in roots}
    for _ in range(7):
        for name, root in roots.items():
            began = sum(os.times()[2:4])
            command, environment = [sys.executable, root / "app.py", "info", path], {**os.environ, "PYTHONPATH": ""}
            subprocess.run(command, env=environment, check=True, capture_output=True)
            seconds[name].append(sum(os.times()[2:4]) - began)
    now, before = (min(each) for each in seconds.values())
    print(f"{'`ictaflow info`':<44} {now * 1e3:9.1f} ms  {release} {before * 1e3:5.1f} ms  {before / now:5.1f} x")


if __name__ == "__main__":
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as folder:
        _measure(Path(folder, "day.edf"), 28, 256, round(60 * float(sys.argv[1] if sys.argv[1:] else 24)), 60)
        _measure(Path(folder, "depth.edf"), 128, 512, 10, 10)
        _measure_info(Path(folder, "depth.edf"), "2a1fc9a")
