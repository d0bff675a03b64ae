"""What one patient cannot hold of a subject: a second implant, or scalp EEG that was recorded beside the implant's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import time
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial.distance import pdist

from compute.files.bids.layout import entities
from compute.files.bids.run import BidsRun
from compute.files.positions.reading import Positions
from compute.signals.names import match_names, scalp_and_depth
from compute.signals.position import Position
from compute.words import listed

_SAME_PLACE = 2.0
"""Millimetres. More than rounding moves a contact, and less than lies between two."""
_PLACED_AGAIN = 10.0
"""Millimetres by which a few contacts may move when an implant is localised a second time."""


@dataclass
class Implant:
    """Runs in which a contact's name always means the same contact."""

    sessions: set[str]
    placed: list[Positions]
    runs: list[BidsRun] = field(default_factory=list)
    is_guessed: bool = False
    """It has intracranial sessions whose positions could not be compared."""

    def labels_in(self, zone: str) -> list[str]:
        """The labels, as the files have them, of the "onset" or the "resected" channels."""
        return sorted({run.recording.channels[number].label for run in self.runs for number in run.zones[zone]})

    @cached_property
    def positions_and_notes(self) -> tuple[dict[str, Position], list[tuple[str, str]]]:
        """The positions in the space that has most, and each note on them with its table's name."""
        spaces: dict[str | None, set[str]] = defaultdict(set)
        for each in self.placed:
            spaces[each.space].update(each.contacts)
        space = max(spaces, key=lambda space: len(spaces[space]), default=None)
        positions, notes = dict[str, Position](), []
        for each in sorted(self.placed, key=lambda each: each.space != space):
            if not (new := [name for name in each.contacts if name not in positions]):
                continue
            if each.space == space:
                positions = each.contacts | positions
                notes += [(each.table, note) for note in each.notes]
            else:
                notes.append((each.table, f"Left out, being in another space than the other positions: {listed(new)}."))
        return positions, notes


def implants_of(runs: Sequence[BidsRun]) -> list[Implant]:
    """A subject's runs, parted wherever their tables put a contact of one name in two places."""
    alike: dict[tuple[str, ...], Implant] = {}
    for run in sorted(runs, key=lambda run: not run.placed):
        key = (run.session, run.path.parent.name, *(each.table for each in run.placed))
        alike.setdefault(key, Implant({run.session}, list(run.placed))).runs.append(run)
    implants: list[Implant] = []
    for new in alike.values():
        if (number := find_implant(new, implants)) is None:
            implants.append(new)
            continue
        known = implants[number]
        if not (new.sessions <= known.sessions or places_agree(new.placed, known.placed)):
            known.is_guessed |= all(any(run.is_intracranial for run in each.runs) for each in (new, known))
        known.sessions |= new.sessions
        known.placed += new.placed
        known.runs += new.runs
    return implants


def find_implant(new: Implant, known: Sequence[Implant]) -> int | None:
    """The number of the one with the same positions, or else the same session, or else the only one it could be."""
    signs = {}
    for number, each in enumerate(known):
        clash = scalp_and_depth(run.recording.channels for run in (*new.runs, *each.runs) if each.runs)
        if not clash and (agree := places_agree(new.placed, each.placed)) is not False:
            signs[number] = (bool(agree), bool(new.sessions & each.sessions))
    best = max(signs, key=signs.__getitem__, default=None)
    return best if best is not None and (any(signs[best]) or len(signs) == 1) else None


def places_agree(ours: Sequence[Positions], theirs: Sequence[Positions]) -> bool | None:
    """Whether contacts of the same name lie in the same places. None if that cannot be told."""
    distances, same_shapes = defaultdict(list), []
    for one, other in product(ours, theirs):
        if not (shared := match_names(one.contacts, other.contacts)):
            continue
        here = np.array([one.contacts[name].point for name in shared])
        there = np.array([other.contacts[name].point for name in shared.values()])
        if other.space in (None, one.space):
            for name, distance in zip(shared, np.linalg.norm(here - there, axis=1), strict=True):
                distances[name].append(distance)
        else:  # another space turns and stretches an implant, but only so far
            same_shapes.append(np.allclose(pdist(here), pdist(there), rtol=0.3, atol=5))
    if distances:
        nearest = [min(each) for each in distances.values()]
        return bool(np.median(nearest) <= _SAME_PLACE and max(nearest) <= _PLACED_AGAIN)
    return False if same_shapes and not any(same_shapes) else None


def recorded_beside(runs: Sequence[BidsRun]) -> list[BidsRun]:
    """The scalp runs that were recorded at the same time as an intracranial one."""
    inside = [run for run in runs if run.is_intracranial]
    return [run for run in runs if not run.is_intracranial and any(_at_one_time(run, other) for other in inside)]


def _at_one_time(one: BidsRun, other: BidsRun) -> bool:
    """By their starts, if both come from scans.tsv or both from the files. Otherwise by their names too."""
    in_scans = one.is_in_scans and other.is_in_scans
    starts = (one.start, other.start) if in_scans else (one.recording.start, other.recording.start)
    overlap = False
    if starts[0] and starts[1]:
        overlap = 1 - other.recording.span < (starts[1] - starts[0]).total_seconds() < one.recording.span - 1
        is_stand_in = starts[0] == starts[1] and starts[0].time() == time()  # an anonymiser's, given to every file
        overlap &= not is_stand_in
        if one.session != other.session:
            return overlap and in_scans
        if one.is_in_scans == other.is_in_scans and not is_stand_in:
            return overlap
    return overlap or all(entities(one.path).get(k) == entities(other.path).get(k) for k in ("ses", "task", "run"))
