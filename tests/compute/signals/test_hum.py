import numpy as np
import pytest

from compute.signals.hum import find_hum
from tests.validation.signals import eeg_like, white


@pytest.mark.parametrize(("line", "mains"), [(50, 50), (60, 60), (49.9, 50), (120, 60), (150, 50), (43, None)])
def test_a_faint_line_names_its_mains(line, mains):
    samples = white(6, 30_000, 0) + 0.2 * np.sin(2 * np.pi * line * np.arange(30_000) / 500)
    assert find_hum(samples, 500) == mains


@pytest.mark.parametrize("seconds", [0.2, 1, 3, 10, 60])
def test_eeg_without_hum_has_none_even_if_all_channels_are_one(seconds):
    for seed in range(20):
        assert find_hum(eeg_like(1, round(200 * seconds), seed).repeat(4, axis=0), 200) is None


def test_dead_channels_and_a_low_rate_give_none():
    assert find_hum(np.array([np.zeros(2000), np.full(2000, np.nan)]), 200) is None
    assert find_hum(white(2, 2000, 0), 100) is None
