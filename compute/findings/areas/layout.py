"""How a patient's channels group into brain areas, and where they lie on grids and in the head."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StringConstraints, model_validator

from compute.arrays import Ints
from compute.frozen import Frozen
from compute.limits import SIGNALS_A_FILE
from compute.signals.labels import electrodes_of
from compute.signals.position import Position

Hemisphere = Literal["left", "right"]
Role = Literal["focus", "neighbour", "cortex"]
LONGEST_NAME = 60
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_NAME)]

ROLES: tuple[Role, ...] = ("focus", "neighbour", "cortex")


class Area(Frozen):
    name: Name
    channels: tuple[str, ...]
    """Tidy names of electrodes, or of a montage's traces."""
    hemisphere: Hemisphere | None = None
    role: Role | None = None


class Grid(Frozen):
    name: Name
    rows: int = Field(ge=1, le=SIGNALS_A_FILE)
    columns: int = Field(ge=1, le=SIGNALS_A_FILE)
    channels: tuple[str, ...]
    """Row by row from the top left; an empty name is a place without a contact."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        places = self.rows * self.columns
        if places > SIGNALS_A_FILE:
            raise ValueError(f"Grid {self.name} has {places} places; the limit is {SIGNALS_A_FILE}")
        if len(self.channels) > places:
            raise ValueError(f"Grid {self.name} has {len(self.channels)} channels but only {places} places")
        _refuse_repeats(filter(None, self.channels), "Channel {} is in two places of one grid")
        return self


class Layout(Frozen):
    """It may name channels that an analysis lacks, so that one layout serves many montages and patients."""

    areas: tuple[Area, ...] = ()
    grids: tuple[Grid, ...] = ()
    positions: tuple[Position, ...] = ()
    offered: tuple[Position, ...] = ()
    """From a table that would move some of the `positions`, until a user takes or declines it."""

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        _refuse_repeats((area.name for area in self.areas), "Two areas are called {}")
        _refuse_repeats((grid.name for grid in self.grids), "Two grids are called {}")
        _refuse_repeats((area.role for area in self.areas if area.role), "Two areas have the role {}")
        _refuse_repeats((name for area in self.areas for name in area.channels), "Channel {} is in two areas")
        _refuse_repeats((position.name for position in self.positions), "Contact {} has two positions")
        return self

    def with_anatomy(self, channel: str) -> str:
        """`LA1 (left amygdala)`, or the name alone if the table of positions gave no anatomy."""
        own = (channel, *electrodes_of(channel))
        regions = dict.fromkeys(p.anatomy for name in own for p in self.positions if p.name == name and p.anatomy)
        return f"{channel} ({' / '.join(regions)})" if regions else channel


def _refuse_repeats(names: Iterable[str], message: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(message.format(name))


def place_channels(names: Sequence[str], channels: Sequence[str]) -> Ints:
    """Each of `channels`' position in `names`, or -1.

    A trace that is not named itself, such as G1-G2, goes with its first electrode.
    """
    position = {name: index for index, name in enumerate(names) if name}
    return np.array(
        [position.get(channel, position.get(electrodes_of(channel)[0], -1)) for channel in channels],
        dtype=int,
    )


def area_of_channels(areas: Sequence[Area], channels: Sequence[str]) -> Ints:
    """Each channel's index in `areas`, or -1."""
    owners = [index for index, area in enumerate(areas) for _ in area.channels]
    places = place_channels([name for area in areas for name in area.channels], channels)
    return np.array([*owners, -1])[places]


def grid_places(grid: Grid, channels: Sequence[str]) -> Ints:
    """`[row, column]` indices into `channels`; -1 for a place that has none."""
    places = np.full(grid.rows * grid.columns, -1)
    found = place_channels(grid.channels, channels)
    for channel in np.flatnonzero(found >= 0)[::-1]:
        places[found[channel]] = channel
    return places.reshape(grid.rows, grid.columns)


def analysed_areas(areas: Sequence[Area], channels: Sequence[str]) -> tuple[Area, ...]:
    """The areas that hold at least one of `channels`."""
    present = set(area_of_channels(areas, channels).tolist())
    return tuple(area for index, area in enumerate(areas) if index in present)
