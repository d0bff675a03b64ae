"""What the baseline costs: `python -m tests.benchmarks.kernel_baseline [CHECKOUT]`.

The default `ictaflow analyze`, which computes the baseline, takes turns with that of the last release that had none.
That release is taken from git unless a checkout is named. Both run on one thread, on 28 channels. The CPU time for
a one-minute file is subtracted from that for a long one, so that start-up does not hide the difference.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.stays import write_stay
from tests.processes import ROOT

RELEASE = "f3977d4"
MINUTES = 41
ROUNDS = 3
GOAL = 1.5


def cpu_seconds(checkout, file, has_baseline):
    with tempfile.TemporaryDirectory() as data:
        environment = os.environ | {"ICTAFLOW_DATA": data, "ICTAFLOW_THREADS": "1", "PYTHONPATH": str(checkout)}
        archive, before = Path(data) / "x.npz", os.times()
        command = [sys.executable, "app.py", "analyze", file, "--out", archive]
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        after = os.times()
        with np.load(archive) as arrays:
            assert ("te_baseline" in arrays) == has_baseline
    return after.children_user + after.children_system - before.children_user - before.children_system


def main(folder, released=None):
    if released is None:
        released = folder / "released"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, released], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=released, check=True)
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
