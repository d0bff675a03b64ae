"""Scrambled copies of a channel, and how a value compares with those that the copies give."""

import hashlib

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import SurrogateTest

IAAFT_ROUNDS = 40
"""The most that are run. By then the spectrum has all but stopped improving."""


def surrogate(channel: Floats, test: SurrogateTest, number: int) -> Floats:
    """One shuffled or IAAFT copy. It depends on the seed, the number and the samples, and on nothing else."""
    digest = int.from_bytes(hashlib.blake2b(channel.tobytes(), digest_size=16).digest(), "little")
    shuffled = np.random.default_rng([digest, number, test.seed]).permutation(channel)
    return _restore_spectrum(shuffled, channel) if test.surrogates == "iaaft" else shuffled


def _restore_spectrum(shuffled: Floats, channel: Floats) -> Floats:
    """Schreiber and Schmitz: impose the channel's amplitude spectrum and its values, in turn."""
    amplitudes, ordered = np.abs(np.fft.rfft(channel)), np.sort(channel)
    current = shuffled
    for _ in range(IAAFT_ROUNDS):
        spectrum = np.fft.rfft(current)
        size = np.abs(spectrum)
        phases = np.divide(spectrum, size, out=np.ones_like(spectrum), where=size > 0)
        following = np.empty_like(current)
        following[np.argsort(np.fft.irfft(amplitudes * phases, len(channel)))] = ordered
        if np.array_equal(following, current):
            break
        current = following
    return current


def surrogate_seconds(test: SurrogateTest, samples: int) -> float:
    """Roughly how many seconds one surrogate takes to make."""
    return 4e-5 + samples * (IAAFT_ROUNDS * 8e-8 if test.surrogates == "iaaft" else 2e-8)


def compare(values: Floats, surrogates: Floats, two_sided: bool) -> dict[str, Floats]:
    """`p`, `z` and `corrected` of each value against `surrogates[number, ...]`, of which NaNs are left out.

    A two-sided test ranks absolute values. The correction keeps the sign either way.
    """
    valid = np.isfinite(surrogates)
    count = valid.sum(axis=0)
    tested, null = (np.abs(values), np.abs(surrogates)) if two_sided else (values, surrogates)

    def total(terms: Floats) -> Floats:
        # In a fixed order: NumPy's own sum changes its order, and so its rounding, with the array's shape.
        return np.where(valid, terms, 0).cumsum(axis=0)[-1]  # type: ignore[no-any-return]

    with np.errstate(divide="ignore", invalid="ignore"):
        mean = total(null) / count
        deviation = np.sqrt(total((null - mean) ** 2) / (count - 1))
        z = np.where(deviation > 1e-12 * np.abs(mean), (tested - mean) / deviation, np.nan)
        corrected = values - total(surrogates) / count
    p = (1 + (valid & (null >= tested)).sum(axis=0)) / (1 + count)
    return {"p": np.where(np.isfinite(values) & (count > 0), p, np.nan), "z": z, "corrected": corrected}
