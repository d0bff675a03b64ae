"""Time each estimator beside its peer on one core: `python -m tests.benchmarks.kernels [ESTIMATOR...]`.

Ours is one call of `compute.estimate` on all pairs of 28 channels. JIDT and statsmodels work pair by pair,
and are given a ring of 28 pairs. The two sides take turns, and each is credited with its quickest call in CPU
time. Both must give the same values.
"""

import sys
import time
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from rich.console import Console
from rich.table import Table
from scipy import signal
from threadpoolctl import threadpool_limits

import compute
from compute.estimators.registry import ESTIMATORS
from tests.benchmarks import kernel_peers as peers

CHANNELS = 28
ROUNDS = 5
RECORDINGS = Path(__file__).resolve().parents[3] / "shared" / "recordings"
ALL_PAIRS = list(permutations(range(CHANNELS), 2))
RING = [(source, (source + 11) % CHANNELS) for source in range(CHANNELS)]


class Race(NamedTuple):
    estimator: str
    peer_name: str
    peer: object
    pairs: list
    times: float
    """The goal, as a multiple of the peer's speed."""
    milliseconds: float = 0
    """A time for the whole window that meets the goal too."""


RACES = (
    Race("te_kernel", "JIDT", peers.jidt_kernel, RING, 600),
    Race("te_knn", "JIDT", peers.jidt_kraskov, RING, 80),
    Race("granger", "JIDT", peers.jidt_gaussian, RING, 100),
    Race("granger", "statsmodels", peers.statsmodels_granger, RING, 100),
    Race("information_rates", "NumPy", peers.numpy_information_rates, ALL_PAIRS, 30, 20),
    Race("phase", "NumPy", peers.numpy_phase, ALL_PAIRS, 30, 20),
    Race("interdependence", "NumPy", peers.numpy_interdependence, ALL_PAIRS, 30, 20),
)


def recording():
    """A name for the input, its samples and their rate: real ECoG if it is at hand, else noise like it."""
    file = RECORDINGS / "kramer_sz3_preictal.edf"
    if file.exists():
        import mne

        grid = mne.io.read_raw_edf(file, verbose="error").get_data()
        # The file holds ten seconds, so each channel is continued with two others.
        first, second = grid[:CHANNELS], grid[CHANNELS : 2 * CHANNELS]
        return "ECoG", np.hstack([first, second, grid[-CHANNELS:]]), 400
    noise = np.random.default_rng(0).standard_normal((2, CHANNELS, 12_000))
    slow = signal.lfilter([1], [1, -0.97], noise[0])
    alpha = signal.lfilter([0.03], [1, -2 * 0.98 * np.cos(2 * np.pi * 10 / 400), 0.98**2], noise[1])
    return "generated EEG-like noise", slow + alpha + 0.5 * np.roll(slow, (1, 8), (0, 1)), 400


def window(samples, rate, estimator):
    """One standardized window at the rate, band and length of the estimator's first preset."""
    preset = ESTIMATORS[estimator].presets[0]
    filtered = signal.sosfiltfilt(signal.butter(4, preset.band, "bandpass", fs=rate, output="sos"), samples)
    kept = signal.resample_poly(filtered, round(preset.rate), rate, axis=1)[:, : round(preset.window * preset.rate)]
    return (kept - kept.mean(axis=1, keepdims=True)) / kept.std(axis=1, keepdims=True)


def best_seconds(work, least=0.3):
    """The shortest of as many calls as fill `least` seconds."""
    times = []
    while sum(times) < least:
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(time for time in times if time > 0)


def run(race, samples):
    """The cells of the race's row in the table."""
    parameters = {"jitter": 0} if race.estimator == "te_knn" else {}
    sides = (
        lambda: compute.estimate(race.estimator, samples, **parameters),
        lambda: race.peer(samples, race.pairs),
    )
    ours, theirs = (side() for side in sides)
    difference = 0
    for output, expected in theirs.items():
        found = ours[output][tuple(np.transpose(race.pairs))]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7, err_msg=f"{output} against {race.peer_name}")
        difference = max(difference, np.nanmax(np.abs(found - expected)))
    whole, peer = np.min([[best_seconds(side) for side in sides] for _ in range(ROUNDS)], axis=0)
    pair, peer_pair = whole / len(ALL_PAIRS), peer / len(race.pairs)
    met = peer_pair / pair >= race.times or 1e3 * whole < race.milliseconds
    goal = f"{race.times}×" + (f" or {race.milliseconds} ms" if race.milliseconds else "")
    return (
        *(race.estimator, f"{samples.shape[1]:,}", f"{1e3 * whole:.1f}", f"{1e6 * pair:.1f}", race.peer_name),
        *(
            f"{1e6 * peer_pair:,.0f}",
            f"{peer_pair / pair:,.0f}×",
            f"{difference:.0e}",
            goal,
            "met" if met else "MISSED",
        ),
    )


def main(names):
    name, samples, rate = recording()
    headings = (
        "estimator",
        "samples",
        "ms/window",
        "µs/pair",
        "peer",
        "µs/pair",
        "ratio",
        "differ",
        "goal",
        "",
    )
    processor = numba.config.CPU_NAME or get_host_cpu_name()
    table = Table(*headings, title=f"{CHANNELS} channels of {name}, one core, compiled for {processor}", box=None)
    with threadpool_limits(1):
        for race in RACES:
            if not names or race.estimator in names:
                table.add_row(*run(race, window(samples, rate, race.estimator)))
    Console(width=120).print(table)


if __name__ == "__main__":
    main(sys.argv[1:])
