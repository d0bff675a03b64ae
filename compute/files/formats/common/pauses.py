"""Builds the table of segments from the clock stamps that a file gives along the way."""

from bisect import bisect_right

from compute.errors import InputError
from compute.files.wording import seconds
from compute.limits import SEGMENTS_A_FILE
from compute.signals.model import Annotation, Segment
from compute.words import counted

LATEST_STAMP = 1e9
"""Seconds. A stamp further from the start than this, about 30 years, is damage."""


class Pauses:
    """Positions count steps (records or samples) of `step` seconds. Stamps are seconds from the first sample."""

    def __init__(self, step: float, tolerance: float) -> None:
        self._step = step
        self.tolerance = tolerance
        self.firsts = [0]
        """The position at which each segment begins."""
        self._starts = [0.0]
        self.shift = 0.0
        """What is added to the latest stamps, because the clock was set back or has drifted."""
        self._setbacks: list[float] = []
        self._cuts = 0
        self._drift = 0.0
        self._drifted_at = 0

    @property
    def follows_clock(self) -> bool:
        """Whether seconds from the first sample are also seconds on the file's clock."""
        return not self._cuts and not self._setbacks

    def expected(self, position: int) -> float:
        """The stamp that `position` bears if there has been no new pause."""
        return self._starts[-1] + (position - self.firsts[-1]) * self._step - self.shift

    def agrees(self, position: int, stamp: float) -> bool:
        return abs(stamp - self.expected(position)) <= self.tolerance

    def stamp(self, position: int, stamp: float) -> None:
        """Note that `position`, which is later than the last one noted, was recorded at `stamp`."""
        if position <= self.firsts[-1] or self.agrees(position, stamp) or not abs(stamp) < LATEST_STAMP:
            return
        late = stamp - self.expected(position)
        if late < 0:
            self._setbacks.append(self.expected(position) + self.shift)
            self.shift -= late
            return
        # After a pause the clock is right again, as far as the pause has room for that.
        caught_up = max(self._drift, -late)
        self.shift, self._drift = self.shift + caught_up, self._drift - caught_up
        self._begin(position, stamp + self.shift)

    def drift(self, position: int, stamp: float, most: float) -> bool:
        """Take a stamp's error for drift, if it is no more than the share `most` of the time that it took to grow."""
        late = stamp - self.expected(position)
        elapsed = (position - max(self.firsts[-1], self._drifted_at)) * self._step
        if not self.tolerance < abs(late) <= most * elapsed:
            return False
        self.shift -= late
        self._drift += late
        self._drifted_at = position
        return True

    def cut(self, position: int) -> None:
        """Note a break of unknown length before `position`."""
        if position > self.firsts[-1]:
            self._cuts += 1
            self._begin(position, self.time_at(position))

    def _begin(self, position: int, start: float) -> None:
        if len(self.firsts) >= SEGMENTS_A_FILE:
            raise InputError(f"it pauses more often than the limit of {SEGMENTS_A_FILE:,} times a file.")
        self.firsts.append(position)
        self._starts.append(round(start, 9))

    def time_at(self, position: float) -> float:
        """Seconds from the first sample, gaps included."""
        segment = max(0, bisect_right(self.firsts, position) - 1)
        return round(self._starts[segment] + (position - self.firsts[segment]) * self._step, 9)

    def mark(self, position: float, length: float, text: str) -> list[Annotation]:
        """A mark that the file places by its samples, on the clock; or none, if its numbers are damaged."""
        if not (abs(position) + abs(length)) * self._step < LATEST_STAMP:
            return []
        inside = min(length, 1e-3)
        onset, end = self.time_at(position), self.time_at(position + length - inside) + inside * self._step
        return [Annotation(onset=onset, duration=max(0.0, round(end - onset, 7)), text=text)]

    def segments(self, total: int) -> list[Segment]:
        ends = [*self.firsts[1:], total]
        return [
            Segment(start=start, duration=round((end - first) * self._step, 9))
            for start, first, end in zip(self._starts, self.firsts, ends, strict=True)
        ]

    def warnings(self) -> list[str]:
        warnings = []
        if self._cuts:
            warnings.append(
                f"The file has {counted(self._cuts, 'break')} of unknown length. Nothing is analysed across "
                "a break, and clock times after one may be early."
            )
        if abs(self._drift) >= 1:
            warnings.append(
                f"The file's clock drifts from its samples by {seconds(abs(self._drift))} in all. Times follow the "
                "samples, and marks stay on theirs."
            )
        if self._setbacks:
            warnings.append(
                f"The file's clock steps back {counted(len(self._setbacks), 'time')}, first at "
                f"{seconds(self._setbacks[0])}. The samples are kept in their order; check the marks and "
                "clock times after that."
            )
        return warnings
