from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from compute.signals.filters import filter_sections, resample, zero_phase


@pytest.mark.parametrize(("rows", "length"), [(1, 40), (17, 1001), (33, 300)])
def test_filtering_equals_scipys(rows, length):
    samples = 500 + np.random.default_rng(0).normal(size=(rows, length))
    sections = filter_sections(256, (0.5, 70), 50)
    np.testing.assert_allclose(zero_phase(samples, sections), signal.sosfiltfilt(sections, samples), atol=1e-7)


@pytest.mark.parametrize("ratio", ["25/32", "1/5", "173/1024", "3999/4000", "25/256", "1/160"])
@pytest.mark.parametrize("length", [1, 2, 63, 5000])
def test_resampling_equals_scipys(ratio, length):
    samples, ratio = np.random.default_rng(0).normal(size=(3, length)), Fraction(ratio)
    expected = signal.resample_poly(samples, ratio.numerator, ratio.denominator, axis=1)
    np.testing.assert_allclose(resample(samples, ratio), expected, atol=1e-12)
