"""Where a map draws things. Places are complex numbers: pixels to the right and upwards, from the top left corner."""

from dataclasses import dataclass, field, replace

from dashboard.figures.graph import Points

WIDTH = 540.0


@dataclass(frozen=True)
class Disc:
    """One channel in one view."""

    channel: int
    place: complex
    size: float
    text: str = ""
    """Written inside it."""
    view: int | None = None
    """Links join discs of one view. None is a contact drawn apart from the views, for want of a position."""


@dataclass(frozen=True)
class Caption:
    text: str
    place: complex
    anchor: str = "center"
    size: int = 12
    quiet: bool = False


@dataclass(frozen=True)
class ContactMap:
    discs: list[Disc] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)
    lines: list[Points] = field(default_factory=list)
    """Outlines of heads and grids, and the shafts."""
    height: float = 0.0

    def beside(self, other: "ContactMap", corner: complex) -> "ContactMap":
        """This map together with another, whose top left corner is put at `corner`."""
        return ContactMap(
            self.discs + [replace(disc, place=disc.place + corner) for disc in other.discs],
            self.captions + [replace(caption, place=caption.place + corner) for caption in other.captions],
            self.lines + [line + corner for line in other.lines],
            max(self.height, other.height - corner.imag if other.discs else 0.0),
        )
