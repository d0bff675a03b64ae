"""The electrodes of the 10-20 and 10-10 systems: their spelling, lobe and place on the head."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

ALIASES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
EARS = frozenset({"A1", "A2", "M1", "M2"})


@dataclass(frozen=True)
class Site:
    """`x` runs to the right and `y` to the nose. The circle through the nasion and the ears has radius 1."""

    name: str
    lobe: str
    x: float
    y: float


_RING = 0.8
"""The radius of the circle through Fpz, T7, Oz and T8."""
# A row's letters on the midline and at the side, its lobes there, its y on the midline, and where it meets the ring.
_ROWS = (
    ("AF", "AF", "Frontal", "Frontal", 0.6, 36),
    ("F", "F", "Frontal", "Frontal", 0.4, 54),
    ("FC", "FT", "Frontal", "Temporal", 0.2, 72),
    ("C", "T", "Central", "Temporal", 0.0, 90),
    ("CP", "TP", "Parietal", "Temporal", -0.2, 108),
    ("P", "P", "Parietal", "Temporal", -0.4, 126),
    ("PO", "PO", "Occipital", "Occipital", -0.6, 144),
)
# Letters, lobe, radius, degrees from the nose to numbers 1 and 2, and whether there is a midline electrode.
_PAIRS = (
    ("Fp", "Frontal", _RING, 18, True),
    ("O", "Occipital", _RING, 162, True),
    ("I", "Occipital", 1.0, 162, True),
    ("T", "Temporal", 1.0, 66, False),
    ("Sp", "Temporal", 1.0, 78, False),
    ("A", "Temporal", 1.0, 96, False),
    ("M", "Temporal", 1.0, 116, False),
)


def _polar(radius: float, degrees: float) -> tuple[float, float]:
    return radius * math.sin(math.radians(degrees)), radius * math.cos(math.radians(degrees))


def _both_sides(letters: str, odd: int, lobe: str, x: float, y: float) -> list[Site]:
    return [Site(f"{letters}{odd}", lobe, -x, y), Site(f"{letters}{odd + 1}", lobe, x, y)]


def _all_sites() -> dict[str, Site]:
    sites = []
    for inner, outer, inner_lobe, outer_lobe, middle, degrees in _ROWS:
        x, y = _polar(_RING, degrees)
        sites.append(Site(f"{inner}z", inner_lobe, 0.0, middle))
        for odd, share in ((1, 0.25), (3, 0.5), (5, 0.75)):
            sites += _both_sides(inner, odd, inner_lobe, x * share, middle + (y - middle) * share**2)
        sites += _both_sides(outer, 7, outer_lobe, x, y)
        sites += _both_sides(outer, 9, outer_lobe, *_polar(1.0, degrees))
    for letters, lobe, radius, degrees, midline in _PAIRS:
        x, y = _polar(radius, degrees)
        sites += _both_sides(letters, 1, lobe, x, y)
        if midline:
            sites.append(Site(f"{letters}z", lobe, 0.0, math.copysign(radius, y)))
    by_name = {site.name.upper(): site for site in sites}
    return by_name | {old: by_name[new] for old, new in ALIASES.items()}


_SITES = _all_sites()


def site_of(electrode: str) -> Site | None:
    """The scalp electrode of this name, in any letter case. T3 gives T7."""
    return _SITES.get(electrode.upper())


def lobe_of(sites: Sequence[Site]) -> str:
    """A pair that reaches a temporal electrode, as F7-T7 does, is temporal. Others go by their first."""
    return "Temporal" if any(site.lobe == "Temporal" for site in sites) else sites[0].lobe
