"""Time each estimator beside its peer on one core: `python -m tests.benchmarks.kernels [PART...]`.

A part is an estimator's name, `ties` or `costs`. Ours is one call of `compute.estimate` on all pairs of 28 channels.
JIDT and statsmodels' Granger test work pair by pair, and are given a ring of 28 pairs. The two sides take turns, in
CPU time, and a ratio is the median over those paired runs. Both must give the same values.
"""

import sys
import time
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import mne
import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from rich.console import Console
from rich.table import Table
from scipy import signal
from threadpoolctl import threadpool_limits

import compute
from compute.estimators.contract import Controls
from compute.estimators.fragility import decade, perturbation_sizes, stable_model
from compute.estimators.measure import measure, nominal_seconds, settle_on_window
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
    Race("te_kernel", "JIDT", peers.jidt_kernel, RING, 700),
    Race("te_knn", "JIDT", peers.jidt_kraskov, RING, 80),
    Race("granger", "JIDT", peers.jidt_gaussian, RING, 100),
    Race("granger", "statsmodels", peers.statsmodels_granger, RING, 100),
    Race("information_rates", "NumPy", peers.numpy_information_rates, ALL_PAIRS, 30, 20),
    Race("phase", "NumPy", peers.numpy_phase, ALL_PAIRS, 30, 20),
    Race("interdependence", "NumPy", peers.numpy_interdependence, ALL_PAIRS, 30, 20),
    Race("var", "statsmodels", peers.statsmodels_conditional_granger, ALL_PAIRS, 100),
    Race("h2", "NumPy", peers.numpy_h2, ALL_PAIRS, 3),
)
LIKE_THE_PEER = {"te_knn": {"jitter": 0}, "var": {"ridge": 0}}


def recording():
    """A name for the input, its samples and their rate: real ECoG if it is at hand, else noise like it."""
    file = RECORDINGS / "kramer_sz3_preictal.edf"
    if file.exists():
        grid = mne.io.read_raw_edf(file, verbose="error").get_data()
        # The file holds ten seconds, so each channel is continued with two others.
        first, second = grid[:CHANNELS], grid[CHANNELS : 2 * CHANNELS]
        return "ECoG", np.hstack([first, second, grid[-CHANNELS:]]), 400
    return "generated EEG-like noise", eeg_like(CHANNELS, 12_000), 400


def eeg_like(channels, length):
    """Slow noise and an alpha rhythm at 400 Hz, each channel with some of the one before it."""
    noise = np.random.default_rng(0).standard_normal((2, channels, length))
    slow = signal.lfilter([1], [1, -0.97], noise[0])
    alpha = signal.lfilter([0.03], [1, -2 * 0.98 * np.cos(2 * np.pi * 10 / 400), 0.98**2], noise[1])
    return slow + alpha + 0.5 * np.roll(slow, (1, 8), (0, 1))


def window(samples, rate, estimator):
    """One standardized window at the rate, band and length of the estimator's first preset."""
    preset = ESTIMATORS[estimator].presets[0]
    seconds = 3 if estimator == "h2" else preset.window  # long enough for all of its ten bins
    filtered = signal.sosfiltfilt(signal.butter(4, preset.band, "bandpass", fs=rate, output="sos"), samples)
    kept = signal.resample_poly(filtered, round(preset.rate), rate, axis=1)[:, : round(seconds * preset.rate)]
    return (kept - kept.mean(axis=1, keepdims=True)) / kept.std(axis=1, keepdims=True)


def usual_seconds(work, least):
    """The median of as many calls as fill `least` seconds."""
    times = []
    while sum(times) < least:
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return np.median(times)


def paired(ours, theirs):
    """The median seconds of each side, and the median of theirs over ours."""
    rounds = np.array([[usual_seconds(side, 0.2) for side in (ours, theirs)] for _ in range(ROUNDS)])
    return *np.median(rounds, axis=0), np.median(rounds[:, 1] / rounds[:, 0])


def verdict(met):
    return "met" if met else "MISSED"


def run(race, samples):
    """The cells of the race's row in the table."""
    parameters = LIKE_THE_PEER.get(race.estimator, {})
    sides = (
        lambda: compute.estimate(race.estimator, samples, rate=200, **parameters),
        lambda: race.peer(samples, race.pairs),
    )
    ours, theirs = (side() for side in sides)
    difference = 0
    for output, expected in theirs.items():
        found = ours[output][tuple(np.transpose(race.pairs))]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7, err_msg=f"{output} against {race.peer_name}")
        difference = max(difference, np.nanmax(np.abs(found - expected)))
    whole, peer, ratio = paired(*sides)
    ratio *= len(ALL_PAIRS) / len(race.pairs)
    goal = f"{race.times}×" + (f" or {race.milliseconds} ms" if race.milliseconds else "")
    return (
        *(race.estimator, f"{samples.shape[1]:,}", f"{1e3 * whole:.1f}", f"{1e6 * whole / len(ALL_PAIRS):.1f}"),
        *(race.peer_name, f"{1e6 * peer / len(race.pairs):,.0f}", f"{ratio:,.0f}×", f"{difference:.0e}", goal),
        verdict(ratio >= race.times or 1e3 * whole < race.milliseconds),
    )


def fragility():
    file = RECORDINGS / "pt01_onset_84ch.edf"
    clip = mne.io.read_raw_edf(file, verbose="error").get_data() * 1e6 if file.exists() else eeg_like(84, 250)
    model = stable_model(clip[:, :250] / decade(clip))
    np.testing.assert_allclose(perturbation_sizes(model), peers.inverse_for_each_z(model), rtol=1e-9)
    ours, theirs, ratio = paired(lambda: perturbation_sizes(model), lambda: peers.inverse_for_each_z(model))
    print(
        f"fragility's perturbation step, 84 channels: {1e3 * ours:.1f} ms against {1e3 * theirs:.0f} ms with an "
        f"inverse for each z, {ratio:.1f}× (goal 10×, {verdict(ratio >= 10)})"
    )


def ties(samples):
    for steps in (30, 8, 2):
        sides = [partial(compute.estimate, "te_knn", each) for each in (samples, np.rint(steps * samples))]
        sides[1]()
        *_, ratio = paired(*sides)
        print(
            f"te_knn on samples rounded to 1/{steps} of a deviation: {ratio:.2f} times as long "
            f"(goal 2, {verdict(ratio <= 2)})"
        )


def costs():
    """The times behind the page's estimates, for each estimator's first preset with its baseline."""
    controls = Controls(baseline=True)
    for name, estimator in ESTIMATORS.items():
        preset, shares = estimator.presets[0], {}
        for channels in (8, 28, 76):
            samples = eeg_like(channels, round(preset.window * preset.rate))
            parameters, _ = settle_on_window(estimator, estimator.parameters(), samples, preset.rate)
            measure(estimator, samples[:2], parameters, controls, rate=preset.rate)
            seconds = usual_seconds(partial(measure, estimator, samples, parameters, controls, rate=preset.rate), 0.1)
            shares[channels] = seconds / nominal_seconds(estimator, parameters, channels, samples.shape[1], controls)
        listed = ", ".join(f"{share:.2f} for {channels} channels" for channels, share in shares.items())
        met = all(0.5 <= share <= 2 for share in shares.values())
        print(f"{name}, time taken over time promised: {listed} (goal 0.5 to 2, {verdict(met)})")


def main(parts):
    name, samples, rate = recording()
    headings = ("estimator", "samples", "ms/window", "µs/pair", "peer", "µs/pair", "ratio", "differ", "goal", "")
    processor = numba.config.CPU_NAME or get_host_cpu_name()
    table = Table(*headings, title=f"{CHANNELS} channels of {name}, one core, compiled for {processor}", box=None)
    others = {"fragility": fragility, "ties": lambda: ties(window(samples, rate, "te_knn")), "costs": costs}
    with threadpool_limits(1):
        for race in RACES:
            if not parts or race.estimator in parts:
                table.add_row(*run(race, window(samples, rate, race.estimator)))
        if table.rows:
            Console(width=120).print(table)
        for part, benchmark in others.items():
            if not parts or part in parts:
                benchmark()


if __name__ == "__main__":
    main(sys.argv[1:])
