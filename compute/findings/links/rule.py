"""A pair is coupled if its flow is beyond chance, and directed if its net flow also changes under time reversal.

Coupled is drawn as a line. Only directed is an arrow, of which a sentence may say "drives" or "sends".
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from compute.arrays import Bools, Floats
from compute.estimators.contract import Kind
from compute.findings.channel_flow import net_matrix
from compute.findings.record import FlowRecord
from compute.findings.reference import LINES_ONLY
from compute.signals.timeline import Span

LEVEL = 0.05
"""The share of the lines, and of the arrows, that may be false."""
FEWEST_WINDOWS = 12
"""That do not overlap, for a t test."""
LONGEST_CLIP = 300.0
"""Seconds of EEG up to which the rotation test is used."""
NO_REVERSAL = "This analysis did not play the EEG backwards, so direction is untested."


@dataclass(frozen=True)
class Links:
    """Each array is `[source, target]`."""

    p: Floats
    """Of coupling, adjusted for false discoveries; NaN for a pair that was not tested."""
    windows: int
    """How many windows were pooled for the pair that has the most."""
    span: Span
    """From the first of them to the last."""
    against: str
    """What flow was compared with."""
    notes: tuple[str, ...] = ()
    could_pass: bool = True
    """False if none is coupled where a lone link could not be, however strong."""
    direction_p: Floats | None = None
    """Adjusted over the coupled pairs, and NaN for the others. None if direction was not tested."""
    reversal: Floats | None = None
    """The mean net flow less that of the windows played backwards."""
    held: Mapping[tuple[int, int], list[Span]] = field(default_factory=dict)
    """When each of the links that come and go was beyond chance."""

    @cached_property
    def coupled(self) -> Bools:
        return self.p <= LEVEL

    @cached_property
    def directed(self) -> Bools:
        return np.zeros_like(self.coupled) if self.direction_p is None else self.direction_p <= LEVEL

    @property
    def is_tested(self) -> bool:
        return self.could_pass and bool(np.isfinite(self.p).any())

    def with_direction(self, record: FlowRecord, p: Floats) -> "Links":
        """From each pair's own p under time reversal. A pair whose net flow runs the other way cannot pass."""
        forwards = np.where(net_matrix(record.showing("flow")) > 0, p, 1.0)
        direction_p = adjusted(np.where(self.coupled, np.nan_to_num(forwards, nan=1.0), np.nan), both_ways=True)
        return replace(self, direction_p=direction_p, reversal=net_matrix(record.showing("reversal")))


def why_no_direction(record: FlowRecord) -> str:
    """Empty if the record allows a test of direction."""
    if not record.output.is_directed:
        return f"{record.output.label} has no direction."
    if record.reference.kind == "average":
        return LINES_ONLY
    return "" if record.time_reversed is not None else NO_REVERSAL


def must_be_positive(record: FlowRecord) -> list[FlowRecord]:
    """The values whose net must also pass for a flow to be a direction: its change under time reversal.

    An index that is a ratio of the two ways needs itself too. Equal coupling both ways moves it from its baseline
    towards zero, which as flow looks like a drive.
    """
    is_ratio = record.output.kind is Kind.ANTISYMMETRIC
    return [record.showing("reversal"), *([record.showing("estimate")] if is_ratio else [])]


def two_sided(above: Floats, below: Floats) -> Floats:
    """From the one-sided p of flow above zero and below it, for an output that falls with synchrony."""
    return np.asarray(np.minimum(1, 2 * np.minimum(above, below)))


def adjusted(p: Floats, both_ways: bool) -> Floats:
    """By Benjamini and Hochberg. Unless the two ways of a pair are tested apart, it counts once."""
    from scipy.stats import false_discovery_control

    if not both_ways:
        p = np.maximum(p, p.T)
    tested = np.isfinite(p) if both_ways else np.triu(np.isfinite(p))
    corrected = np.full_like(p, np.nan)
    if tested.any():
        corrected[tested] = false_discovery_control(p[tested])
    return corrected if both_ways else np.fmin(corrected, corrected.T)
