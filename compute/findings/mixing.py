"""Pairs that share a signal outright. Surrogates destroy that sharing too, so it can pass for flow."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from compute.arrays import Floats
from compute.estimators.measure import usable_signals
from compute.signals.model import Derivation

NEARLY_IDENTICAL = 0.95
"""The size of correlation from which two traces count as one signal."""
_NAMED = 3


def mixing_warnings(derivations: Sequence[Derivation], samples: Floats) -> list[str]:
    """A sentence for each way in which the traces of `samples[channel, time]` are mixed."""
    warnings = []
    electrodes = {derivation.name: set(derivation.electrodes) for derivation in derivations}
    if sharing := [(a, b) for a, b in combinations(electrodes, 2) if electrodes[a] & electrodes[b]]:
        warnings.append(f"Traces that share an electrode can look linked for that reason alone: {_some(sharing)}.")
    if any(derivation.averaged for derivation in derivations):
        warnings.append("An average reference puts a little of every channel into each, which can look like flow.")
    if alike := [(derivations[a].name, derivations[b].name) for a, b in _nearly_identical(samples)]:
        warnings.append(
            "Nearly identical traces may be one source seen twice, through volume conduction, a bridge or "
            f"an active reference, and not a link: {_some(alike)}."
        )
    return warnings


def _nearly_identical(samples: Floats) -> list[tuple[int, int]]:
    """The most alike first."""
    if samples.shape[1] < 3:
        return []
    rows, signals = usable_signals(samples)
    if len(rows) < 2:
        return []
    likeness = np.triu(np.abs(np.corrcoef(signals)), 1)
    pairs = sorted(np.argwhere(likeness >= NEARLY_IDENTICAL), key=lambda pair: -likeness[*pair])
    return [(rows[first], rows[second]) for first, second in pairs]


def _some(pairs: Sequence[tuple[str, str]]) -> str:
    named = "; ".join(f"{first} and {second}" for first, second in pairs[:_NAMED])
    others = len(pairs) - _NAMED
    return named if others <= 0 else f"{named}; and {others:,} more {'pair' if others == 1 else 'pairs'}"
