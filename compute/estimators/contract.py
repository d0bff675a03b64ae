"""What an estimator says about itself. Forms, limits, help text, labels and units all come from here."""

from collections.abc import Callable, Mapping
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
    test: SurrogateTest | None = None


@dataclass(frozen=True)
class Pairs:
    """Which values a kernel is asked for: rows of its samples as sources and as targets."""

    sources: Ints
    targets: Ints
    shifts: int = 0
    """How many evenly spaced rotations of each source's derived points to evaluate as well."""


@dataclass(frozen=True)
class Estimator(Generic[Parameters]):
    name: str
    title: str
    version: int
    """Raised whenever its values change, which retires stored chunks."""
    method: str
    """A sentence for a report's methods paragraph."""
    citation: str
    parameters: type[Parameters]
    """Each field has a title, a description, a default and limits."""
    outputs: tuple[Output, ...]
    presets: tuple[Preset, ...]
    shortest: Callable[[Parameters], int]
    """The fewest samples that a window may have."""
    cost: Callable[[Parameters, int], tuple[float, float]]
    """Nominal seconds for one channel's set-up and for one pair, given a window's samples."""
    kernel: Callable[[Floats, Pairs, Parameters], dict[str, Floats]]
    """Takes finite, non-flat `samples[channel, time]` of moderate size, whose squares neither overflow nor
    vanish. Gives `[1 + shifts, source, target]` for each output, the unrotated values first, or `[target]`
    for a per-channel output. Where source is target, any value. No value depends on the other rows asked."""
    multivariate: bool = False
    """Every value depends on all channels, so they are given together and bad ones must be left out first."""
