"""A first guess at areas and grids, from the channels' names alone."""

import math
from collections import defaultdict
from collections.abc import Sequence

from compute.findings.areas.layout import LONGEST_NAME, Area, Grid, Hemisphere, Layout
from compute.signals.labels import (
    contact_of,
    electrodes_of,
    group_of,
    natural_key,
    scalp_electrodes,
    side_of,
)
from compute.signals.scalp import lobe_of, site_of

_LONGEST_SHAFT = 18
_SHAPES = ((4, 4), (4, 5), (4, 6), (4, 8), (5, 8), (6, 8), (8, 8), (8, 16), (16, 16))
"""Rows and columns of the usual grids, the smallest first."""


def propose_layout(channels: Sequence[str]) -> Layout:
    """One area for each shaft, strip or grid, and for each lobe on each side of the scalp.

    Channels whose names hold no place are left out. Roles are the clinician's to give.
    """
    names = sorted(set(channels), key=natural_key)
    on_scalp = scalp_electrodes(names)
    lobes: dict[tuple[str, Hemisphere | None], list[str]] = defaultdict(list)
    for name in names:
        if on_scalp.issuperset(electrodes_of(name)):
            lobes[_lobe_name(name), side_of(name)].append(name)
    groups = contact_groups(names)
    primed = any(group.endswith("'") for group in groups)
    areas = {
        name: Area(name=name, channels=tuple(lobes[name, side]), hemisphere=side)
        for name, side in sorted(lobes, key=lambda lobe: lobe[0])
    }
    for group, members in groups.items():
        areas[group] = Area(name=group, channels=tuple(members), hemisphere=_side(group, members[0], primed))
    grids = (_grid(group, members) for group, members in groups.items())
    return Layout(areas=tuple(areas.values()), grids=tuple(grid for grid in grids if grid))


def _lobe_name(name: str) -> str:
    """A pair with an electrode on each side, such as FT9-FT10, is bilateral."""
    sites = [site for electrode in electrodes_of(name) if (site := site_of(electrode))]
    if not any(site.x for site in sites):
        return "Midline"
    return f"{(side_of(name) or 'bilateral').capitalize()} {lobe_of(sites).lower()}"


def contact_groups(channels: Sequence[str]) -> dict[str, list[str]]:
    """The numbered contacts of each shaft, strip and grid, in order."""
    on_scalp, groups = scalp_electrodes(channels), defaultdict(list)
    for name in sorted(channels, key=natural_key):
        group = group_of(name, scalp=False)[:LONGEST_NAME].strip()
        if group and contact_of(name) is not None and not on_scalp.issuperset(electrodes_of(name)):
            groups[group].append(name)
    return dict(groups)


def grid_contacts(members: Sequence[str]) -> tuple[str, ...]:
    """One group's contacts by their numbers, with an empty name for each number that is missing."""
    by_contact = {contact_of(name) or 0: name for name in reversed(members)}
    return tuple(by_contact.get(number, "") for number in range(min(1, *by_contact), max(by_contact) + 1))


def _side(group: str, member: str, primed: bool) -> Hemisphere | None:
    """Where primes mark the left, their absence marks the right."""
    if primed:
        return "left" if group.endswith("'") else "right"
    return side_of(member, scalp=False)


def _grid(group: str, members: Sequence[str]) -> Grid | None:
    """A group is a grid if it has more contacts than any shaft, or is called one."""
    contacts = grid_contacts(members)
    called_grid = group.upper() in ("G", "LG", "RG") or "GR" in group.upper()
    shape = next((shape for shape in _SHAPES if math.prod(shape) >= len(contacts)), None)
    if shape is None or 2 * len(members) < len(contacts) or len(contacts) <= (12 if called_grid else _LONGEST_SHAFT):
        return None
    return Grid(name=group, rows=shape[0], columns=shape[1], channels=contacts)
