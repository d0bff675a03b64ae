"""The pattern of net flow among areas, and Sabesan's names for it."""

from collections.abc import Sequence
from dataclasses import dataclass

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
class AreaLink:
    source: int
    target: int
    sanf: float
    directed: bool


def area_links(flow: AreaFlow) -> list[AreaLink]:
    """One for each two areas that are coupled, along their net flow: the directed first, and then the largest."""
    found, significant = [], flow.significant
    for one, other in np.argwhere(np.triu(flow.coupled)).tolist():
        pair = (one, other) if flow.index[one, other] > 0 else (other, one)
        found.append(AreaLink(*pair, abs(float(flow.sanf[pair])), bool(significant[pair])))
    return sorted(found, key=lambda link: (not link.directed, -link.sanf))


def configuration(flow: AreaFlow, areas: Sequence[Area], by_the_paper: bool = False) -> str | None:
    """The name of the pattern of directions among the three areas with roles; None unless all three are given.

    `by_the_paper` names that of the index alone, which is no tested direction.
    """
    cast = {area.role: index for index, area in enumerate(areas)}
    if not all(role in cast for role in ROLES):
        return None
    three = flow.among([cast[role] for role in ROLES])
    judged = three.index - three.threshold if by_the_paper else three.p
    passes = three.is_one_sided if by_the_paper else three.significant
    if not np.isfinite(judged[np.triu_indices(len(ROLES), 1)]).all():
        return UNTESTED
    solid = {(int(source), int(target)) for source, target in np.argwhere(passes)}
    return next((name for name, needed in _TYPES.items() if needed <= solid), "other" if solid else NO_DOMINANT_FLOW)
