"""How much EEG a period really holds, which can be far less than its name says."""

from collections.abc import Sequence
from dataclasses import dataclass

from compute.arrays import Bools
from compute.findings.record import FlowRecord, seconds_covered
from compute.words import in_words

SHORT = 0.75
"""A period is short if it has less than this share of its length."""
BROKEN = 0.1
"""It is broken if more than this share is missing between its first window and its last."""
EXTENT_COLUMNS = ("Minutes", "Short or broken")


@dataclass(frozen=True)
class Extent:
    seconds: float
    is_short: bool = False
    is_broken: bool = False
    is_sum: bool = False
    """Whether it adds up several stretches, such as the time before each of four seizures."""

    @property
    def minutes(self) -> float:
        return round(self.seconds / 60, 2)

    @property
    def flag(self) -> str:
        return " and ".join(word for word, holds in (("short", self.is_short), ("broken", self.is_broken)) if holds)

    @property
    def cells(self) -> tuple[float, str]:
        """For a table's `EXTENT_COLUMNS`."""
        return self.minutes, self.flag

    @property
    def length(self) -> str:
        return in_words(60 * round(self.minutes) if self.minutes >= 10 else round(self.seconds) or self.seconds)

    def __str__(self) -> str:
        if not self.seconds:
            return "none"
        length = f"{self.length} in all" if self.is_sum else self.length
        return f"{length}, {self.flag}" if self.flag else length


def extent_of(record: FlowRecord, stretches: Sequence[Bools], wanted: float = 0.0) -> Extent:
    """Of the usable windows in `stretches`, each of which should be unbroken, and which should last `wanted` seconds.

    No flag is raised for the window that is lost at each edge.
    """
    usable = (record.starts[stretch][record.usable[stretch].any(axis=1)] for stretch in stretches)
    starts = [own for own in usable if len(own)]
    windows, slack = sum(map(len, starts)), record.window * len(starts)
    covered, spanned = windows * record.step, sum(float(own[-1] - own[0]) + record.step for own in starts)
    return Extent(
        sum(seconds_covered(own, record.window) for own in starts),
        is_short=covered + slack < SHORT * wanted,
        is_broken=covered + slack < (1 - BROKEN) * spanned,
        is_sum=len(starts) > 1,
    )
