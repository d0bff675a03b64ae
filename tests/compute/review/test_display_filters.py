import numpy as np
import pytest

from compute.review.display_filters import DisplayFilters
from compute.signals.filters import filter_in_place

USUAL = DisplayFilters(low=1, high=70)


def wave(hertz, rate, seconds=40, phase=0.0):
    return np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate + phase)[None]


@pytest.mark.parametrize("rows", [1, 16, 37])
def test_the_kernel_agrees_with_scipy(rows):
    from scipy import signal

    sections = signal.butter(3, (1, 70), "bandpass", fs=256, output="sos")
    samples = np.random.default_rng(rows).normal(500, 30, (rows, 900))
    expected = signal.sosfiltfilt(sections, samples, padtype=None)
    filter_in_place(samples, sections)
    assert np.allclose(samples, expected, atol=1e-8)


@pytest.mark.parametrize("rate", [200, 256, 2048])
@pytest.mark.parametrize(("hertz", "kept"), [(1, 0.707), (70, 0.707), (12, 1.0)])
def test_a_corner_keeps_71_percent_and_nothing_shifts(rate, hertz, kept):
    samples = wave(hertz, rate)
    middle = slice(10 * rate, 30 * rate)
    assert np.allclose(USUAL.apply(samples.copy(), rate, 0, 0)[0, middle], kept * samples[0, middle], atol=0.006)


@pytest.mark.parametrize("notch", [50, 60])
@pytest.mark.parametrize("phase", [0.0, 1.0, 2.5])
def test_mains_and_an_offset_are_gone_up_to_a_recordings_very_edges(notch, phase):
    samples = 30_000 + 500 * wave(notch, 512, 10, phase)
    assert np.abs(DisplayFilters(low=1, high=70, notch=notch).apply(samples, 512, 0, 0)).max() < 0.5


def test_a_filter_beyond_the_rate_is_left_out():
    samples = wave(10, 100)
    assert np.array_equal(DisplayFilters(high=70, notch=60).apply(samples, 100, 0, 0), samples)


def test_what_is_not_finite_stays_a_hole_and_spoils_nothing_else():
    samples = np.vstack([wave(10, 200, 10)] * 3)
    samples[0, 1000:1020], samples[0, 5], samples[1] = np.nan, np.inf, np.nan
    holes = ~np.isfinite(samples)
    shown = USUAL.apply(samples, 200, 0, 0)
    assert np.array_equal(np.isnan(shown), holes)
    assert np.allclose(shown[0, 1200:], shown[2, 1200:], atol=0.01)


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_segment_of_a_few_samples_is_shown(count):
    shown = DisplayFilters(low=1, high=70, notch=50).apply(np.full((2, count), 40.0), 256, 0, 0)
    assert shown.shape == (2, count)
    assert np.allclose(shown, 0, atol=1e-6)
