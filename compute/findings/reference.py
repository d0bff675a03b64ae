"""What a montage's reference allows to be said of direction.

Time reversal cures a reference that is merely active. It cannot cure one that is itself driven, as a contact near the
focus may be, and as the common average always is.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Literal

import numpy as np

from compute.arrays import Floats
from compute.signals.labels import electrodes_of
from compute.signals.model import Derivation
from compute.signals.montages import is_bipolar

LINES_ONLY = "The common average holds a part of every channel, which makes false arrows, so direction is not tested."
DEPENDS_ON_REFERENCE = "As recorded, direction depends on the reference electrode."
SHARING = "Two traces that share a contact are not tested against each other."


@dataclass(frozen=True)
class Reference:
    kind: Literal["recorded", "bipolar", "average"] = "recorded"
    sharing: tuple[tuple[int, int], ...] = ()
    """The ordered pairs of bipolar traces that share a contact. A link between them can come out backwards."""

    def without_sharing(self, values: Floats) -> Floats:
        """`[..., source, target]` values with NaN for the pairs that share a contact."""
        if self.sharing:
            values = values.copy()
            values[..., *np.transpose(self.sharing)] = np.nan
        return values


def reference_of(derivations: Sequence[Derivation]) -> Reference:
    """Traces that were recorded as bipolar pairs count as bipolar."""
    if any(derivation.averaged for derivation in derivations):
        return Reference("average")
    names = [derivation.name for derivation in derivations]
    if not is_bipolar(names):
        return Reference("recorded")
    contacts = [set(electrodes_of(name)) for name in names]
    sharing = tuple(
        (one, other) for one, other in permutations(range(len(names)), 2) if contacts[one] & contacts[other]
    )
    return Reference("bipolar" if all(len(each) == 2 for each in contacts) else "recorded", sharing)


def any_two_apart(contacts: Iterable[set[str]]) -> bool:
    """Whether some two traces, each given as its contacts, share none, and so can be tested against each other."""
    return any(one.isdisjoint(other) for one, other in combinations(contacts, 2))
