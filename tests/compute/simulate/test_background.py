import numpy as np
import pytest
from scipy.signal import welch

from tests.backgrounds import background


@pytest.mark.parametrize("rate", [100, 200, 512, 173.61, 2048])
def test_looks_like_eeg_at_any_rate(rate):
    samples = np.hstack(list(background(4, rate, 125, seed=1)))
    assert samples.shape == (4, round(125 * rate))
    assert 35 < samples.std() < 55
    hertz, power = welch(samples, rate, nperseg=round(2 * rate))
    at = dict(zip((1, 4, 8, 10, 14, 40), np.interp((1, 4, 8, 10, 14, 40), hertz, power.mean(0)), strict=True))
    assert at[1] > at[4] > at[14] > at[40]
    assert at[10] > 1.5 * at[8], "an alpha peak"
    assert np.abs(np.corrcoef(samples) - np.eye(4)).max() < 0.1


def test_blocks_join_without_a_step():
    blocks = list(background(50, 200, 20, seed=0))
    assert np.std(blocks[1][:, 0] - blocks[0][:, -1]) < 1.5 * np.diff(blocks[0]).std()
