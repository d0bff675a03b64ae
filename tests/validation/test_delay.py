"""How often the scan of delays passes unrelated pairs, and finds late links. With `-s` the studies print rates."""

import numpy as np
import pytest
from scipy.stats import binom

from compute.findings.links.delay import LAGS, scan_delay
from compute.findings.links.rule import LEVEL
from compute.jobs.rotations.plan import WINDOW, RotationPlan
from compute.jobs.samples.preparation import Preparation
from compute.signals.filters import filter_sections, zero_phase
from tests.validation.signals import in_windows
from tests.validation.unlike import BONN, BONN_RATE, bonn_channel, simulated

needs_bonn = pytest.mark.skipif(not BONN.exists(), reason="The Bonn recordings are not beside the checkout.")


def scanned(samples, rate):
    preparation, length = Preparation(rate=rate, band=(0.5, 70.0), notch=50.0), int(WINDOW * rate)
    described = {"owner": 1, "purpose": "analysis", "estimator_name": "te_kernel", "parameters": {}, "parts": ()}
    plan = RotationPlan(preparation=preparation, channels=2, window_samples=length, **described)
    prepared = zero_phase(samples, filter_sections(rate, preparation.band, preparation.notch))
    return scan_delay(plan, list(in_windows(prepared, length)), lambda _: None)


def bonn_channels(count, seconds, seed):
    """Of unit deviation, each from a different set, so that no stretch is in two."""
    random, length = np.random.default_rng([seed, seconds]), round(seconds * BONN_RATE)
    names = random.permutation(list("ABCDE"))[:count]
    return np.array([bonn_channel(name, length, random, standardised=True) for name in names])


def assert_within_level(fired):
    assert binom.sf(sum(fired) - 1, len(fired), LEVEL) > 0.005, f"{sum(fired)} of {len(fired)}"


def test_unrelated_unlike_channels_seldom_pass_at_any_delay():
    pairs = (simulated(1600, np.random.default_rng(seed))[0][0][1:3] for seed in range(40))
    assert_within_level([scanned(samples, 200.0).best is not None for samples in pairs])


@pytest.mark.study
@needs_bonn
@pytest.mark.parametrize("seconds", [10, 30, 120])
def test_unrelated_real_channels_hold_the_level(seconds):
    scans = [scanned(bonn_channels(2, seconds, seed), BONN_RATE) for seed in range(200)]
    coupled, directed = [scan.best is not None for scan in scans], sum(scan.directed for scan in scans)
    print(f"\nUnrelated, {seconds} s: {sum(coupled)} of {len(scans)} coupled, {directed} directed")
    assert_within_level(coupled)


@pytest.mark.study
@needs_bonn
@pytest.mark.parametrize("seconds", [20, 60])
@pytest.mark.parametrize(
    ("kind", "mixing"), [("A shared reference", [[1, 0, -1], [0, 1, -1]]), ("Leakage", [[1, 0.5, 0], [0.5, 1, 0]])]
)
def test_mixing_gives_no_direction(kind, mixing, seconds):
    scans = [scanned(mixing @ bonn_channels(3, seconds, seed), BONN_RATE) for seed in range(100)]
    coupled, directed = sum(scan.best is not None for scan in scans), [scan.directed for scan in scans]
    print(f"\n{kind}, {seconds} s: {coupled} of {len(scans)} coupled, {sum(directed)} directed")
    assert sum(directed) <= LEVEL * len(scans)


@pytest.mark.study
@needs_bonn
@pytest.mark.parametrize("seconds", [20, 60])
@pytest.mark.parametrize("lag", [10, 18])
def test_late_links_in_real_channels_are_found(lag, seconds):
    scans = []
    for seed in range(50):
        samples = bonn_channels(2, seconds, seed)
        samples[1, lag:] += 0.5 * samples[0, :-lag]
        scans.append(scanned(samples, BONN_RATE))
    found = [scan for scan in scans if scan.best and scan.best[0] == 0]
    backwards = [scan.directed and scan.best[0] == 1 for scan in scans]
    errors = np.array([LAGS[scan.best[1]] - lag for scan in found])
    print(
        f"\n{lag} samples late, {seconds} s: {len(found)} of {len(scans)} coupled, "
        f"{sum(scan.directed for scan in found)} directed, {sum(backwards)} backwards; "
        f"the best lag is off by {np.median(errors):g} in the median"
    )
    assert len(found) > len(scans) / 2
    assert abs(np.median(errors)) <= 2
    assert_within_level(backwards)
