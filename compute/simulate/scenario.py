"""What is planted in a simulated patient: the contacts, the focus, the seizures and the flow around them."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from compute.findings.areas.layout import Area, Hemisphere, Role
from compute.frozen import Frozen

RATE = 200.0
_SIDES: tuple[Hemisphere, ...] = ("left", "right")
_SITES = {
    "anterior hippocampus": ("TD1", "TD2", "TD3"),
    "posterior hippocampus": ("TD4", "TD5", "TD6"),
    "subtemporal": ("ST1", "ST2", "ST3", "ST4"),
    "orbitofrontal": ("OF1", "OF2", "OF3", "OF4"),
}


class PlannedSeizure(Frozen):
    onset: float = Field(ge=0)
    duration: float = Field(80.0, ge=10, le=600)
    configuration: Literal[1, 2, 3] | None = None
    """The type of flow among focus, neighbour and cortex that builds up before it."""

    @property
    def end(self) -> float:
        return self.onset + self.duration


class Scenario(Frozen):
    """Times are in seconds. With no precursor and no configuration, nothing changes before a seizure."""

    seed: int = Field(0, ge=0)
    seconds: int = Field(3600, ge=1)
    focus: str = Field("RTD5", pattern=r"^[LR]TD[1-6]$")
    """A depth contact. Its first letter is the side."""
    seizures: tuple[PlannedSeizure, ...] = ()
    precursor: bool = True
    """Whether the focus's outflow rises before each seizure, and most of all in `precursor_pair`."""
    planted: bool = True
    """False gives independent channels throughout: the seizures are then marks on ordinary EEG."""
    preictal: float = Field(1800.0, gt=0)
    """How long before an onset the flow starts to change. The change is complete a third of the way in."""
    postictal: float = Field(900.0, gt=0)
    """How long after a seizure's end the flow is back to normal."""
    contacts_an_area: int = Field(4, ge=1, le=4)
    """1 gives 8 channels, 2 gives 16, 3 gives 24, and 4 all 28."""

    @model_validator(mode="after")
    def _seizures_fit(self) -> Self:
        if any(before.end > after.onset for before, after in pairwise(self.seizures)):
            raise ValueError("Seizures must be in order of time and must not overlap")
        if self.seizures and self.seizures[-1].end > self.seconds:
            raise ValueError("The last seizure ends after the recording")
        return self

    @property
    def areas(self) -> tuple[Area, ...]:
        """Four on each side, of which three on the side of the focus have roles."""
        return tuple(self._area(side, site) for side in _SIDES for site in _SITES)

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for area in self.areas for name in area.channels)

    @property
    def mirror(self) -> str:
        """The contact opposite the focus."""
        return ("L" if self.focus[0] == "R" else "R") + self.focus[1:]

    @property
    def precursor_pair(self) -> tuple[str, str]:
        return self.focus, f"{self.focus[0]}OF1"

    def contacts(self, role: Role) -> tuple[str, ...]:
        return next(area.channels for area in self.areas if area.role == role)

    def _area(self, side: Hemisphere, site: str) -> Area:
        letter, contacts = side[0].upper(), _SITES[site]
        kept = sorted(contacts, key=lambda contact: contact != self.focus[1:])[: self.contacts_an_area]
        role: Role | None = None
        if letter == self.focus[0] and site != "orbitofrontal":
            role = "focus" if self.focus[1:] in contacts else "cortex" if site == "subtemporal" else "neighbour"
        channels = tuple(letter + contact for contact in sorted(kept))
        return Area(name=f"{side.capitalize()} {site}", channels=channels, hemisphere=side, role=role)


DEMO = Scenario(
    seed=1,
    seconds=12_600,
    seizures=(
        PlannedSeizure(onset=3110, duration=74, configuration=1),
        PlannedSeizure(onset=7085, duration=96, configuration=2),
        PlannedSeizure(onset=11020, duration=62, configuration=3),
    ),
)
