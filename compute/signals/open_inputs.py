"""Inputs that are not plugged in. EEG is most alike at neighbours, but open inputs are alike wherever they lie."""

import numpy as np

from compute.arrays import Bools, Floats
from compute.signals.labels import contact_of, electrodes_of, group_of, scalp_electrodes, scalp_position

_ALIKE = 0.7  # open inputs correlate at 0.8 or more, and a few seconds may show less
_ALIKE_THROUGHOUT = 0.4  # what a seizure makes alike was not so before it
_UNLIKE = 0.3  # 1 - |correlation|; electrodes that show mostly the reference differ from a neighbour by less
_NEIGHBOURS = 4  # one on each side
_ALIKE_IN_DRIFT, _FEWEST_LEVELS = 0.8, 16  # with less, drifts are alike by chance


def open_pairs(correlations: Floats, names: list[str], loud: Bools) -> Bools:
    """Off the scalp it takes three `loud` channels: two shafts may meet, and quiet contacts all show the reference."""
    twins = _distant_twins(np.median(correlations, axis=0), names) & (correlations.min(axis=0) > _ALIKE_THROUGHOUT)
    cap = scalp_electrodes(names)
    on_cap, groups = np.isin(names, list(cap)), np.array([group_of(name, bool(cap)) for name in names])
    loud_twins = twins & np.outer(loud, loud)
    in_three = np.array([len(set(groups[row])) >= 2 for row in loud_twins])
    return np.asarray((twins & np.outer(on_cap, on_cap)) | (loud_twins & (in_three[:, None] | in_three)))


def drifting_pairs(levels: Floats, names: list[str]) -> Bools:
    """From each stretch's mean levels. It takes three channels, since two may drift alike by chance."""
    if len(levels) < _FEWEST_LEVELS:
        return np.zeros((len(names), len(names)), dtype=bool)
    # The ranks of the steps, so that neither a trend nor one jolt makes channels alike.
    correlation = np.atleast_2d(np.corrcoef(np.diff(levels, axis=0).argsort(axis=0).argsort(axis=0).T))
    twins = _distant_twins(correlation, names) & (correlation >= _ALIKE_IN_DRIFT)
    return np.asarray(twins & (twins @ twins))  # the pairs that have a third twin in common


def unlike_neighbours(correlation: Floats, names: list[str]) -> Floats:
    """How each channel differs from each of its neighbours, as 1 - |correlation|. Elsewhere it holds NaN."""
    ranks = (_distances(names) - np.eye(len(names))).argsort().argsort()  # itself first
    return np.where((ranks > 0) & (ranks <= _NEIGHBOURS), 1 - np.abs(correlation), np.nan)


def _distant_twins(correlation: Floats, names: list[str]) -> Bools:
    """The pairs over a head's radius apart that differ half as much from each other as from any neighbour."""
    twins, unlike = (_distances(names) > 1) & (correlation >= _ALIKE), unlike_neighbours(correlation, names)
    # Open inputs may lie side by side, so a twin that is unlike most of its neighbours vouches for none.
    suspect = twins.any(axis=1) & ((unlike > _UNLIKE).sum(axis=1) > _NEIGHBOURS / 2)
    closest = np.nanmin(unlike, axis=1, where=~suspect, initial=1, keepdims=True)
    twins &= (closest > _UNLIKE) & (1 - correlation < closest / 2)
    return np.asarray(twins & twins.T)


def _distances(names: list[str]) -> Floats:
    """In head radii. Contacts of one shaft or grid are near, in the order of their numbers, and all others far."""
    cap = scalp_electrodes(names)
    groups = np.array([group_of(name, bool(cap)) for name in names])
    contacts = np.array([contact_of(name) or 0 for name in names])
    distances = np.where(groups[:, None] == groups, np.abs(contacts[:, None] - contacts) / 1000, np.inf)
    on_cap = [row for row, name in enumerate(names) if cap.issuperset(electrodes_of(name))]
    places = np.array([scalp_position(names[row]) for row in on_cap]).reshape(-1, 2)
    distances[np.ix_(on_cap, on_cap)] = np.linalg.norm(places[:, None] - places, axis=2)
    return distances
