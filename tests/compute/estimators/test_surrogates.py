import numpy as np
import pytest

from compute.estimators.contract import SurrogateTest
from compute.estimators.surrogates import compare, surrogate
from tests.backgrounds import background

CHANNEL = next(background(1, 200, 10, seed=0))[0, :1999].astype(float) ** 3


@pytest.mark.parametrize(("kind", "keeps_spectrum"), [("iaaft", True), ("shuffle", False)])
def test_what_a_surrogate_keeps(kind, keeps_spectrum):
    copy = surrogate(CHANNEL, SurrogateTest(surrogates=kind), 0)
    np.testing.assert_array_equal(np.sort(copy), np.sort(CHANNEL))
    own, copied = np.abs(np.fft.rfft([CHANNEL, copy]))
    assert (np.linalg.norm(own - copied) < 0.15 * np.linalg.norm(own)) == keeps_spectrum


@pytest.mark.parametrize("kind", ["iaaft", "shuffle"])
def test_surrogates_lose_the_timing(kind):
    copies = [surrogate(CHANNEL, SurrogateTest(surrogates=kind), number) for number in range(20)]
    assert abs(np.corrcoef(CHANNEL, copies)[0, 1:].mean()) < 0.1


def test_seed_number_and_samples_each_change_the_scrambling():
    def order(channel, seed, number):
        return tuple(np.argsort(surrogate(channel, SurrogateTest(surrogates="shuffle", seed=seed), number)))

    cases = [(CHANNEL, 0, 0), (CHANNEL, 1, 0), (CHANNEL, 0, 1), (CHANNEL * 3, 0, 0)]
    assert len({order(*case) for case in cases * 2}) == len(cases)


def test_statistics_by_hand():
    found = compare(np.array([3.0, np.nan]), np.array([[1.0, 1], [3, 2], [5, 3], [-1, 4], [np.nan, 5]]), False)
    np.testing.assert_allclose(found["p"], [3 / 5, np.nan])
    np.testing.assert_allclose(found["z"], [1 / np.sqrt(20 / 3), np.nan])
    np.testing.assert_allclose(found["corrected"], [1, np.nan])


def test_a_two_sided_test_ranks_sizes_and_keeps_the_sign():
    found = compare(np.array([-4.0]), np.array([[1.0], [-2], [3]]), True)
    np.testing.assert_allclose([found[name][0] for name in ("p", "z", "corrected")], [1 / 4, 2, -4 - 2 / 3])


def test_equal_surrogates_have_no_z():
    found = compare(np.array([0.2]), np.full((19, 1), 0.1), False)
    assert np.isnan(found["z"][0])
    assert found["p"][0] == 1 / 20
