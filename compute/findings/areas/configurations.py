"""The pattern of net flow among areas, and Sabesan's names for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from compute.findings.areas.flow import AreaFlow
from compute.findings.areas.layout import ROLES, Area

NO_DOMINANT_FLOW = "no dominant flow"
UNTESTED = "could not be tested"
TYPE_NUMBERS = {"type 1": 1, "type 2": 2, "type 3": 3}

_FOCUS, _NEIGHBOR, _CORTEX = range(3)
_TYPES = {
    "type 2": {(_FOCUS, _NEIGHBOR), (_FOCUS, _CORTEX), (_NEIGHBOR, _CORTEX)},
    "type 3": {(_NEIGHBOR, _FOCUS), (_NEIGHBOR, _CORTEX), (_FOCUS, _CORTEX)},
    "type 1": {(_FOCUS, _NEIGHBOR), (_FOCUS, _CORTEX)},
}
"""The most specific first."""


@dataclass(frozen=True)
class Arrow:
    source: int
    target: int
    sanf: float
    index: float
    significant: bool


def arrows(flow: AreaFlow) -> list[Arrow]:
    """One arrow for each two areas that have a net flow, pointing along it."""
    found, significant = [], flow.significant
    for one, other in combinations(range(len(flow.sanf)), 2):
        pair = (one, other) if flow.sanf[one, other] > 0 else (other, one)
        if flow.sanf[pair] > 0:
            found.append(Arrow(*pair, float(flow.sanf[pair]), float(flow.index[pair]), bool(significant[pair])))
    return found


def configuration(flow: AreaFlow, areas: Sequence[Area]) -> str | None:
    """The name of the pattern among the three areas with roles; None unless all three roles are given."""
    cast = {area.role: index for index, area in enumerate(areas)}
    if not all(role in cast for role in ROLES):
        return None
    three = flow.among([cast[role] for role in ROLES])
    if not three.is_tested:
        return UNTESTED
    solid = {(int(source), int(target)) for source, target in np.argwhere(three.significant)}
    return next((name for name, needed in _TYPES.items() if needed <= solid), "other" if solid else NO_DOMINANT_FLOW)
