"""Builds the table of segments from the clock stamps that a file gives along the way."""

from bisect import bisect_right

from compute.errors import InputError
from compute.limits import SEGMENTS_A_FILE
from compute.recordings.model import Segment
from compute.recordings.wording import counted, seconds

LATEST_STAMP = 1e9
"""Seconds. A stamp further from the start than this, about 30 years, is damage."""


class Pauses:
    """Positions count steps (records or samples) of `step` seconds. Stamps are seconds from the first sample."""

    def __init__(self, step: float, tolerance: float) -> None:
        self._step = step
        self._tolerance = tolerance
        self.firsts = [0]
        """The position at which each segment begins."""
        self._starts = [0.0]
        self.shift = 0.0
        """What is added to the latest stamps, because the clock was set back."""
        self._setbacks: list[float] = []

    def expected(self, position: int) -> float:
        """The stamp that `position` bears if there has been no new pause."""
        return self._starts[-1] + (position - self.firsts[-1]) * self._step - self.shift

    def agrees(self, position: int, stamp: float) -> bool:
        return abs(stamp - self.expected(position)) <= self._tolerance

    def stamp(self, position: int, stamp: float) -> None:
        """Note that `position`, which is later than the last one noted, was recorded at `stamp`."""
        if position <= self.firsts[-1] or self.agrees(position, stamp) or not abs(stamp) < LATEST_STAMP:
            return
        late = stamp - self.expected(position)
        if late < 0:
            self._setbacks.append(self.expected(position) + self.shift)
            self.shift -= late
            return
        if len(self.firsts) >= SEGMENTS_A_FILE:
            raise InputError(f"it pauses more often than the limit of {SEGMENTS_A_FILE:,} times a file.")
        self.firsts.append(position)
        self._starts.append(round(stamp + self.shift, 9))

    def time_at(self, position: float) -> float:
        """Seconds from the first sample, gaps included."""
        segment = max(0, bisect_right(self.firsts, position) - 1)
        return round(self._starts[segment] + (position - self.firsts[segment]) * self._step, 9)

    def segments(self, total: int) -> list[Segment]:
        ends = [*self.firsts[1:], total]
        return [
            Segment(start=start, duration=round((end - first) * self._step, 9))
            for start, first, end in zip(self._starts, self.firsts, ends, strict=True)
        ]

    def warnings(self) -> list[str]:
        if not self._setbacks:
            return []
        return [
            f"The file's clock steps back {counted(len(self._setbacks), 'time')}, first at "
            f"{seconds(self._setbacks[0])}. The samples are kept in their order; check the marks and clock times "
            "after that."
        ]
