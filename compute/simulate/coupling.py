"""Who drives whom in a simulated patient, from moment to moment.

A link adds a share of its source's own activity, `LAG` samples late, to its target.
"""

from collections.abc import Iterable
from itertools import permutations

import numpy as np

from compute.arrays import Floats
from compute.findings.areas.layout import Role
from compute.simulate.scenario import Scenario

LAG = 3

_WITHIN_AREA = 0.6
_FOCUS_TO_OWN_AREA = 0.5
_FOCUS_TO_DISTANT = 0.65
_AREA_TO_AREA = 1.0
_PRECURSOR = 1.0
_PREICTAL_RISE = 0.4
_POSTICTAL_FLOOR = 0.1

_CONFIGURATIONS: dict[int, tuple[tuple[Role, Role], ...]] = {
    1: (("focus", "neighbour"), ("focus", "cortex")),
    2: (("focus", "neighbour"), ("focus", "cortex"), ("neighbour", "cortex")),
    3: (("neighbour", "focus"), ("neighbour", "cortex"), ("focus", "cortex")),
}


class CouplingSchedule:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._index = {name: index for index, name in enumerate(scenario.channels)}
        focus, frontal = scenario.focus, scenario.precursor_pair[1]
        local = self._matrix(pair for area in scenario.areas for pair in permutations(area.channels, 2))
        own_area = self._matrix((focus, name) for name in scenario.contacts("focus") if name != focus)
        distant = [name for name in self._index if name[:3] == frontal[:3] or name == scenario.mirror]
        outflow = _FOCUS_TO_OWN_AREA * own_area + _FOCUS_TO_DISTANT * self._matrix((focus, n) for n in distant)
        self._standing = _WITHIN_AREA * local / np.sqrt(local.sum(axis=0).clip(1)) + outflow
        precursor = _PREICTAL_RISE * outflow + _PRECURSOR * self._matrix([scenario.precursor_pair])
        self._before = [
            scenario.precursor * precursor + self._configuration(seizure.configuration) for seizure in scenario.seizures
        ]

    def at(self, time: float) -> Floats:
        """`[source, target]` weights, relative to the target's own activity."""
        weights: Floats = self._standing.copy()
        scenario, level, previous_end = self._scenario, 1.0, -np.inf
        for seizure, change in zip(scenario.seizures, self._before, strict=True):
            if previous_end <= time < seizure.end:
                weights += change * np.clip(3 * (1 - (seizure.onset - time) / scenario.preictal), 0, 1)
            if time >= seizure.end:
                recovery = min(1.0, (time - seizure.end) / scenario.postictal) ** 2
                level = _POSTICTAL_FLOOR + (1 - _POSTICTAL_FLOOR) * recovery
            previous_end = seizure.end
        weights *= level
        return weights

    def _matrix(self, pairs: Iterable[tuple[str, str]]) -> Floats:
        matrix = np.zeros((len(self._index), len(self._index)))
        for source, target in pairs:
            matrix[self._index[source], self._index[target]] = 1
        return matrix

    def _configuration(self, kind: int | None) -> Floats:
        matrix = self._matrix([])
        for giving, taking in _CONFIGURATIONS[kind] if kind else ():
            sources, targets = self._scenario.contacts(giving), self._scenario.contacts(taking)
            shares = np.array([2.0 if name == self._scenario.focus else 1.0 for name in sources])
            for source, share in zip(sources, shares / np.linalg.norm(shares), strict=True):
                matrix += _AREA_TO_AREA * share * self._matrix((source, target) for target in targets)
        return matrix
