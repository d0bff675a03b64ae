"""What an estimator says about itself. Forms, limits, help text, labels and units all come from here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, Literal, TypeVar

from pydantic import Field

from compute.arrays import Floats, Ints
from compute.frozen import Frozen

Parameters = TypeVar("Parameters", bound=Frozen)


class Kind(StrEnum):
    DIRECTED = "directed"
    ANTISYMMETRIC = "antisymmetric"
    SYMMETRIC = "symmetric"
    CHANNEL = "channel"


@dataclass(frozen=True)
class Output:
    name: str
    label: str
    unit: str
    """Empty for a pure number."""
    kind: Kind
    reading: str
    """One sentence on what a large value means."""
    roles: tuple[str, str] = ("from", "to")
    """What the first and second index of the matrix are called."""
    is_strength: bool = True
    """False for a value that says nothing of how strong a link is, such as a delay."""
    usual_measure: str | None = None
    """The channel flow that its paper reads, such as "net", if that is not the first that a view offers."""
    can_be_rotated: bool = True
    """False if the rotation test passes too many unrelated pairs, so that a clip keeps the t test."""
    shows_time_order: bool = True
    """False if a link's two ways hardly change when the EEG is played backwards."""
    falls_with_synchrony: bool = False
    """True if a link can make its flow negative, so that coupling is tested both above and below zero."""
    needs_rhythm: bool = False
    """True for phase direction, which is tested only as `compute.findings.rhythm` allows."""

    @property
    def is_flow(self) -> bool:
        """Whether it is the strength of a pair's link, and so has a baseline and can be tested."""
        return self.is_strength and self.kind is not Kind.CHANNEL

    @property
    def is_directed(self) -> bool:
        return self.is_strength and self.kind in (Kind.DIRECTED, Kind.ANTISYMMETRIC)


class SurrogateTest(Frozen):
    """A comparison of each value with those that the same target gives with scrambled sources."""

    surrogates: Literal["shift", "iaaft", "shuffle"] = "shift"
    count: int = Field(19, ge=2, le=999)
    seed: int = Field(0, ge=0, lt=2**63)


@dataclass(frozen=True)
class Controls:
    """What is computed beside each estimate, to tell flow from bias, mixing and chance."""

    baseline: bool = False
    """The estimate with the source's samples in reverse order."""
    reversal: bool = False
    """The estimate with the whole window in reverse order."""
    test: SurrogateTest | None = None


IN_THE_AVERAGE = "In the common average it gives lines only, and no arrows."
"""For the note of a preset."""


@dataclass(frozen=True)
class Preset:
    """Settings that go together, usually a paper's. Lags are in samples, so a preset fixes the rate too."""

    name: str
    title: str
    note: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    rate: float = 200.0
    band: tuple[float, float] | None = (0.5, 70.0)
    montage: str = "recorded"
    window: float = 10.24
    step: float | None = None
    """None for windows that touch without overlapping."""
    around: tuple[float, float] | None = None
    """The minutes before and after each seizure's onset that it analyses; None for all the EEG."""
    test: SurrogateTest | None = None
    view: Mapping[str, str] = field(default_factory=dict)
    """The query keys with which its results open, for those of a paper's settings that are applied afterwards."""


@dataclass(frozen=True)
class Pairs:
    """Which values a kernel is asked for: rows of its samples as sources and as targets."""

    sources: Ints
    targets: Ints
    shifts: int = 0
    """How many evenly spaced rotations of each source's derived points to evaluate as well."""
    originals: Ints | None = None
    """For each source, its own row or the row of which it is a reversed or scrambled copy. None if none is a copy."""
    reversal: bool = False
    """Whether the values of the window in reverse order are wanted too, for the sources that are not copies. A kernel
    that can share work with them gives each as `OUTPUT.reversed`. Any other takes no notice, and is called again."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of a kernel's result: `[1 + shifts, source, target]`, with the unrotated values first."""
        return 1 + self.shifts, len(self.sources), len(self.targets)

    @property
    def places(self) -> Ints:
        """For a multivariate measure, whose targets are its first rows: the channel that each source stands for."""
        return self.sources if self.originals is None else self.originals


Kernel = Callable[[Floats, Pairs, Parameters, float], dict[str, Floats]]
"""Takes finite, non-flat `samples[row, time]`, the pairs, the parameters and the rate in Hz.

Gives each output in `Pairs.shape`, or as `[target]` if it has one value a channel. Where a source is its own target,
any value will do. `compute.estimators.plain` makes a kernel of a measure that is written in plain NumPy.
"""


@dataclass(frozen=True)
class Windows:
    """What an estimator may know of an analysis's windows when it settles its parameters."""

    channels: int
    samples: int
    rate: float
    read: Callable[[], Iterable[Floats]]
    """Reads some or all of them as `[usable channel, time]`, in microvolts."""


@dataclass(frozen=True)
class Estimator(Generic[Parameters]):
    name: str
    title: str
    version: int
    """Raised whenever its values change, so that stored chunks are not used again."""
    method: str
    """A sentence for a report's methods paragraph."""
    citation: str
    parameters: type[Parameters]
    """Each field has a title, a description, a default and limits."""
    outputs: tuple[Output, ...]
    presets: tuple[Preset, ...]
    shortest: Callable[[Parameters], int]
    """The fewest samples that a window may have."""
    cost: Callable[[Parameters, int, int], tuple[float, float]]
    """Nominal seconds for one channel and for one pair, given a window's numbers of samples and of channels.

    A multivariate measure spreads its whole fit over the channels. Its pairs cost only where the source is a copy.
    """
    kernel: Kernel[Parameters]
    multivariate: bool = False
    """Whether every value depends on all channels. Its kernel then gets all usable channels as the targets, and puts
    each copy of a source in its original's place. Otherwise no value may depend on the other rows asked for."""
    needs_amplitudes: bool = False
    """Whether its kernel gets microvolts. Otherwise each channel is scaled on its own to lie within ±1."""
    needs_rate: bool = False
    """Whether it is refused without a rate. Otherwise an unknown rate is passed as NaN."""
    settle: Callable[[Parameters, Windows], tuple[Parameters, list[str]]] | None = None
    """Fits the parameters to the data once for a whole analysis, which stores them. Gives them with notes for the
    user, or raises InputError."""
    regularity: Callable[[Floats, Parameters], Floats] | None = None
    """For an output that `needs_rhythm`: how steady each row of finite, non-flat samples is, from 0 to 1."""
    speed_up: float = 1
    """By how much `cost` has been lowered since its first release. Chunks are cut as then, to keep their names."""
