import numpy as np

from compute.findings.mixing import mixing_warnings
from compute.signals.model import Derivation

SAMPLES = np.random.default_rng(0).standard_normal((6, 500))
NAMES = tuple("ABCDEF")
RECORDED = [Derivation(name=name, plus=name) for name in NAMES]


def test_separate_channels_get_no_warning():
    assert mixing_warnings(RECORDED, SAMPLES) == []
    assert mixing_warnings(RECORDED, SAMPLES * 0) == []
    assert mixing_warnings(RECORDED, SAMPLES[:, :0]) == []


def test_a_bipolar_chain_shares_electrodes():
    chain = [Derivation(name=f"{a}-{b}", plus=a, minus=(b,)) for a, b in zip("ABCDEF", "BCDEFG", strict=True)]
    [warning] = mixing_warnings(chain, SAMPLES)
    assert warning.endswith("A-B and B-C; B-C and C-D; C-D and D-E; and 2 more pairs.")
    assert mixing_warnings(chain[::2], SAMPLES[::2]) == []


def test_an_average_reference_is_mentioned_once():
    [warning] = mixing_warnings([Derivation(name=name, plus=name, minus=NAMES) for name in NAMES], SAMPLES)
    assert "average reference" in warning


def test_an_inverted_copy_is_named_past_a_dead_channel():
    samples = SAMPLES.copy()
    samples[0], samples[4] = np.nan, 0.1 * samples[4] - samples[2]
    [warning] = mixing_warnings(RECORDED, samples)
    assert warning.endswith(": C and E.")
