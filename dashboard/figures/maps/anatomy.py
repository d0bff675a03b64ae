"""Contacts in a head: three orthogonal views for known positions, and the scalp from above."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.findings.areas.layout import Layout
from compute.signals.labels import electrodes_of, group_of, is_scalp, scalp_position
from compute.signals.position import axes_notes
from dashboard.figures.graph import Points, head_places, label_places
from dashboard.figures.maps.model import WIDTH, Caption, ContactMap, Disc
from dashboard.figures.maps.schematic import schematic

HEIGHT = 430.0
_VIEW = WIDTH / 2
_SIDES = (("Left", -0.9), ("Right", 0.9))
_VIEWS = (
    ("From above", [0, 1], ("Left", "Right")),
    ("From behind", [0, 2], ("Left", "Right")),
    ("From the right", [1, 2], ("Back", "Front")),
)
"""Each with the coordinates that run across and up, and the names of its two sides."""


def contact_map(channels: Sequence[str], layout: Layout, width: float = WIDTH, height: float = HEIGHT) -> ContactMap:
    """The best that is known of where the channels lie. Every channel is on it.

    A narrow map has no use for positions: in a whole head, near contacts would fall on each other.
    """
    positions = channel_positions(channels, layout) if width >= WIDTH else {}
    on_scalp = [c for c, name in enumerate(channels) if scalp_position(name)] if is_scalp(channels) else []
    if positions and not on_scalp:
        drawn, corner = _three_views(channels, positions), complex(_VIEW, -_VIEW - 20)
    elif on_scalp:
        drawn = _scalp(channels, on_scalp, width, min(height, width))
        corner = complex(0, -drawn.height)
    else:
        return schematic(channels, range(len(channels)), layout.grids, width, height)
    placed = {disc.channel for disc in drawn.discs}
    others = [channel for channel in range(len(channels)) if channel not in placed]
    if not others:
        return drawn
    if len(others) > 24:
        corner = complex(0, -drawn.height)
    width -= corner.real
    title = ContactMap(captions=[Caption("With no position", complex(width / 2, -10), quiet=True)])
    return drawn.beside(title.beside(schematic(channels, others, layout.grids, width, 120), -24j), corner)


def position_notes(layout: Layout) -> list[str]:
    """What the reader of a map must know of the positions on it."""
    if not layout.positions:
        return []
    if fits_standard_head(np.array([position.point for position in layout.positions])):
        outline = "The outline is a standard skull (fsaverage), not this patient's."
    else:
        outline = "The positions are not in a standard space, so there is no outline."
    return [outline, "A shaft is named where there is room.", *axes_notes(layout.positions)]


def channel_positions(channels: Sequence[str], layout: Layout) -> dict[int, Floats]:
    """By the channel's index, in millimetres. A pair on one shaft lies between its contacts, any other at its first."""
    known = {position.name: position.point for position in layout.positions}
    found = {}
    for channel, name in enumerate(channels):
        first, *others = (name,) if name in known else electrodes_of(name)
        if first in known:
            partners = [
                other for other in others if other in known and group_of(other, False) == group_of(first, False)
            ]
            found[channel] = np.mean([known[electrode] for electrode in (first, *partners)], axis=0)
    return found


def fits_standard_head(points: Floats) -> bool:
    """Whether most of `points[contact, xyz]` lie within the outline's box, as they do in a standard space."""
    skull = _inner_skull()
    inside = (points > skull.min(axis=0) - 10) & (points < skull.max(axis=0) + 10)
    return bool(inside.all(axis=1).mean() >= 0.8)


@cache
def _inner_skull() -> Floats:
    """The vertices of FreeSurfer's fsaverage inner skull, which MNE ships, in millimetres."""
    import mne

    path = Path(mne.__file__).parent / "data" / "fsaverage" / "fsaverage-inner_skull-bem.fif"
    return np.asarray(1000 * mne.read_bem_surfaces(path, verbose="error")[0]["rr"])


def _three_views(channels: Sequence[str], positions: Mapping[int, Floats]) -> ContactMap:
    from scipy.spatial import ConvexHull

    points = np.array(list(positions.values()))
    outlined = fits_standard_head(points)
    everything = np.vstack([points, _inner_skull()]) if outlined else points
    middle = (everything.min(axis=0) + everything.max(axis=0)) / 2
    scale = (_VIEW - 36) / max(np.ptp(everything, axis=0).max(), 50)

    def projected(xyz: Floats, axes: list[int]) -> Points:
        across, up = (scale * (xyz - middle))[:, axes].T
        return np.asarray(across + 1j * up + complex(_VIEW / 2, -_VIEW / 2 - 8))

    whole = ContactMap()
    for view, (title, axes, sides) in enumerate(_VIEWS):
        places = dict(zip(positions, projected(points, axes).tolist(), strict=True))
        captions = [
            Caption(title, complex(_VIEW / 2, -9)),
            Caption(sides[0], complex(10, -30), "left", 11, quiet=True),
            Caption(sides[1], complex(_VIEW - 10, -30), "right", 11, quiet=True),
            *_group_names(channels, places),
        ]
        lines = []
        if outlined:
            corners = ConvexHull(_inner_skull()[:, axes]).vertices
            lines.append(projected(_inner_skull()[[*corners, corners[0]]], axes))
        discs = [Disc(channel, place, 9, view=view) for channel, place in places.items()]
        whole = whole.beside(ContactMap(discs, captions, lines, _VIEW), _VIEW * complex(view % 2, -(view // 2)))
    return whole


def _group_names(channels: Sequence[str], places: Mapping[int, complex]) -> list[Caption]:
    """Each shaft's or grid's name just beyond its outermost contact, where there is room."""
    centre, groups = complex(_VIEW / 2, -_VIEW / 2), {c: group_of(channels[c], scalp=False) for c in places}
    captions, taken = [], [(place, 4.0) for place in places.values()]
    for group in dict.fromkeys(groups.values()):
        outermost = max((places[c] for c in places if groups[c] == group), key=lambda place: abs(place - centre))
        outwards = np.angle(outermost - centre) + np.radians([0, 45, -45, 90, -90])
        half = 3.3 * len(group)
        for spot in outermost + (half + 7) * np.cos(outwards) + 12j * np.sin(outwards):
            if all(abs((spot - at).real) > half + reach or abs((spot - at).imag) > 10 for at, reach in taken):
                side = int(np.sign(round((spot - outermost).real)))  # on paper a name is larger, and must grow outwards
                captions.append(Caption(group, complex(spot - side * half), ("right", "center", "left")[side + 1], 10))
                taken.append((spot, half))
                break
    return captions


def _scalp(channels: Sequence[str], wanted: list[int], width: float, height: float) -> ContactMap:
    radius, centre = 0.46 * height, complex(width / 2, -0.53 * height)
    names = [channels[channel] for channel in wanted]
    size, type_size = (20, 10) if len(wanted) <= 32 and height >= HEIGHT else (13, 9)
    places = centre + radius * head_places(names)
    spots = centre + label_places(
        names, places - centre, 1.4 * type_size, size / 2 + 1, width / 2
    )  # room for paper's type
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 73))
    nose = np.array([-0.12 + 0.993j, 1.12j, 0.12 + 0.993j])
    captions = [Caption(name, spot, size=type_size) for name, spot in zip(names, spots.tolist(), strict=True)]
    captions += [Caption(side, centre + radius * complex(x, 0.95), quiet=True) for side, x in _SIDES]
    discs = [Disc(channel, place, size, view=0) for channel, place in zip(wanted, places.tolist(), strict=True)]
    return ContactMap(discs, captions, [centre + radius * circle, centre + radius * nose], height + 10)
