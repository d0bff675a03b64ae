"""Where a contact lies in the head, and how far its side can be trusted."""

from collections.abc import Collection, Iterable
from statistics import median
from typing import Literal

from compute.frozen import Frozen
from compute.signals.labels import is_scalp, side_of
from compute.words import listed

Point = tuple[float, float, float]
_MIDLINE = 3.0
"""Millimetres within which a contact may lie on either side."""
_AXES = {
    "assumed": "The table does not say its axes, so x is taken to run to the right, y forwards and z upwards.",
    "flipped": "An axis has been flipped by hand.",
}
_UNCHECKED = (
    "An earlier version read these positions without looking at their axes, so they may be mirrored. "
    "Drop their table on the patient's Summary again."
)


class Position(Frozen):
    """In millimetres: x to the right, y forwards and z upwards."""

    name: str
    """The electrode's tidy name."""
    x: float
    y: float
    z: float
    anatomy: str = ""
    axes: Literal["stated", "assumed", "flipped"] | None = None
    """Stated by its file, assumed, or flipped by a user. None if an older release stored it."""

    @property
    def point(self) -> Point:
        return self.x, self.y, self.z


def axes_notes(positions: Collection[Position]) -> list[str]:
    return [note for axes, note in _AXES.items() if any(position.axes == axes for position in positions)]


def side_warnings(positions: Collection[Position]) -> list[str]:
    """Why a map of these positions may be mirrored."""
    warnings = [_UNCHECKED] if any(position.axes is None for position in positions) else []
    scalp = is_scalp(position.name for position in positions)
    # A table that was added later may be mirrored while the first is not.
    for stated in (True, False):
        if wrong := _on_the_other_side((p for p in positions if (p.axes == "stated") == stated), scalp):
            warnings.append(
                f"The positions may be mirrored: contacts named for the left lie on the right, or the reverse "
                f"({listed(wrong, 4)}). Check them, and flip left and right if so."
            )
    return warnings


def _on_the_other_side(positions: Iterable[Position], scalp: bool) -> list[str]:
    """The contacts that lie opposite to the side of their names, if most of those with a side do."""
    named = [(position, side) for position in positions if (side := side_of(position.name, scalp))]
    left, right = ([position.x for position, side in named if side == wanted] for wanted in ("left", "right"))
    # A scanner's origin may lie anywhere, so with both sides implanted the midline is taken to lie between them.
    midline = (median(left) + median(right)) / 2 if left and right else 0.0
    wrong = [p.name for p, side in named if (p.x - midline if side == "left" else midline - p.x) > _MIDLINE]
    return wrong if 2 * len(wrong) > len(named) else []
