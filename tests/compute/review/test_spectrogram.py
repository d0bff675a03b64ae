import numpy as np
import pytest

from compute.review.display import Lead, Page
from compute.review.display_filters import DisplayFilters
from compute.review.spectrogram import read_spectrograms
from compute.signals.timeline import place
from tests.patients import source_of, write_recording


@pytest.mark.parametrize(("rate", "highest"), [(200, 70), (2000, 500)])
def test_a_spectrogram_holds_a_waves_power_at_its_time_and_frequency(tmp_path, rate, highest):
    samples = np.zeros(20 * rate)
    samples[15 * rate :] = 100 * np.sin(2 * np.pi * 30 * np.arange(5 * rate) / rate)
    timeline = place([source_of(write_recording(tmp_path / "a.edf", samples[None], rate))])
    (part,) = read_spectrograms(tmp_path, timeline, [Lead(0)], Page(12, 10, 1, DisplayFilters()), highest)
    power = 10 ** (part.decibels / 10) * part.band
    times = part.start + part.step * np.arange(len(power))
    assert (power[-1].argmax() + 1) * part.band == 30
    assert power[-1].sum() == pytest.approx(100**2 / 2, rel=0.01)
    assert times[np.argmax(power.sum(axis=1) > 100**2 / 4)] == pytest.approx(15, abs=part.step)
    assert times[-1] <= 19.5
    assert highest - 2 * part.band <= power.shape[1] * part.band <= highest
