"""The patient's clock as an axis, with gaps and marks, and windows merged into the columns that a screen can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from compute.arrays import Floats
from compute.findings.batches import gather
from compute.signals.timeline import Span, Timeline
from compute.words import in_words
from dashboard.figures.style import MISSING, NEUTRAL, PAPER, SEIZURE, label_above, new_figure

MOST_COLUMNS = 1200
_MARGIN = {"t": 22, "b": 56, "l": 84, "r": 116}
"""The same on every time plot, so that they line up. A plot that must widen its margins is drawn over again."""
_ROOM_FOR_GAPS, _WIDEST_BAND = 0.25, 0.06
"""For all gaps together and for a folded one, as shares of the EEG in sight."""
_MOST_NAMED_FOLDS = 12
_LABEL = 1 / 8
"""The share of the axis that a mark's label takes."""
_TICK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400)
_MARK_COLOURS = {"seizure": SEIZURE, "artefact": NEUTRAL, "note": "#a58a1c"}


@dataclass(frozen=True)
class TimeMark:
    kind: str
    onset: float
    end: float | None
    label: str
    """A seizure's number, or a note's text."""


@dataclass(frozen=True)
class TimeAxis:
    timeline: Timeline
    span: tuple[float, float]
    """What is shown, in patient time."""
    marks: Sequence[TimeMark] = ()
    skipped: Sequence[Span] = ()
    """What an analysis leaves out between seizures. It is folded as a gap is."""

    def at(self, seconds: Floats | Sequence[float]) -> NDArray[np.datetime64]:
        """Patient times as x values. They are sent as text, and so pass through no time zone."""
        offsets = np.round(np.asarray(seconds) * 1000).astype("timedelta64[ms]")
        return np.asarray(np.datetime64(self.timeline.axis_origin, "ms") + offsets)

    @cached_property
    def _gaps(self) -> list[Span]:
        """Those in sight, in order: what is skipped, and the other times without a recording."""
        others = [gap for gap in self.timeline.gaps if not any(a <= sum(gap) / 2 <= b for a, b in self.skipped)]
        return [
            (start, end)
            for start, end in sorted([*self.skipped, *others])
            if start < self.span[1] and end > self.span[0]
        ]

    @cached_property
    def folded(self) -> list[Span]:
        """The middles of the longest gaps, left out so that EEG fills most of the axis. Bands of one width stay."""
        gaps = np.clip(np.reshape(self._gaps, (-1, 2)), *self.span)
        lengths = np.sort(gaps[:, 1] - gaps[:, 0])
        eeg = self.span[1] - self.span[0] - lengths.sum()
        if not 0 < _ROOM_FOR_GAPS * eeg < lengths.sum():
            return []
        # The shortest so many stay whole, and the others share the room that is left.
        shares = (_ROOM_FOR_GAPS * eeg - (np.cumsum(lengths) - lengths)) / np.arange(len(lengths), 0, -1)
        band = float(min(shares.max(), _WIDEST_BAND * eeg))
        return [(start + band / 2, end - band / 2) for start, end in gaps.tolist() if end - start > band]

    @property
    def pieces(self) -> list[Span]:
        """What lies between the folds."""
        ends = [self.span[0], *(time for fold in self.folded for time in fold), self.span[1]]
        return list(zip(ends[::2], ends[1::2], strict=True))

    def outside_folds(self, seconds: Floats) -> Floats:
        """With a time in a fold moved to its end: Plotly would drop that edge of a heatmap, and shift the rest."""
        for start, end in self.folded:
            seconds = np.where((seconds > start - 1e-3) & (seconds < end), end, seconds)
        return seconds

    def _share(self, seconds: float) -> float:
        """How far along the axis a time lies, from 0 to 1."""
        hidden = sum(min(seconds, end) - start for start, end in self.folded if start < seconds)
        return (seconds - self.span[0] - hidden) / self.width

    def _text(self, seconds: float) -> str:
        return str(self.at([seconds])[0])

    def figure(
        self, traces: Sequence[Any], height: int, meta: dict[str, Any] | None = None, **layout: Any
    ) -> go.Figure:
        """A figure on which a click sets the time cursor and a drag selects a span."""
        shapes, annotations = self._decorations()
        origin = self._text(0.0)
        return new_figure(
            traces,
            height,
            **{
                "xaxis": self._axis(),
                "shapes": shapes,
                "annotations": annotations,
                "margin": _MARGIN,
                "dragmode": "select",
                "selectdirection": "h",
                "meta": {"origin": origin, "shown": self.span, "folded": self.folded, **(meta or {})},
                **layout,
            },
        )

    def _axis(self) -> dict[str, Any]:
        timeline = self.timeline
        known_clock = timeline.dated or bool(timeline.sources[0].recording.time_of_day)
        day = self._day_format
        stops = [
            (None, 999, "%H:%M:%S.%L"),
            (1000, 59_999, "%H:%M:%S"),
            (60_000, None, "%H:%M" if known_clock else "%H:%M:%S"),
        ]
        formats = [{"dtickrange": [low, high], "value": f"{form}{day}"} for low, high, form in stops]
        titles = [] if known_clock else ["Time from the start"]
        if len(self.folded) > _MOST_NAMED_FOLDS:
            titles.append(
                f"{len(self.folded)} gaps{' in the analysis' if self.skipped else ''} are folded to narrow bands"
            )
        return {
            "type": "date",
            "range": [self._text(end) for end in self.span],
            "rangebreaks": [{"bounds": [self._text(start), self._text(end)]} for start, end in self.folded],
            **(self._folded_ticks() if self.folded else {"tickformatstops": formats}),
            "hoverformat": "%H:%M:%S" + (day.replace("\n", ", ") if timeline.passes_midnight else ""),
            "ticks": "outside",
            "tickcolor": NEUTRAL,
            "showgrid": False,
            "title": {"text": ". ".join(titles), "font": {"size": 11}} if titles else None,
        }

    @cached_property
    def width(self) -> float:
        """The seconds that the axis shows."""
        return self.span[1] - self.span[0] - sum(end - start for start, end in self.folded)

    def _folded_ticks(self) -> dict[str, Any]:
        """Round clock times in each recorded part, since Plotly would space its own over the gaps too."""
        usual = next((step for step in _TICK_STEPS if self.width / step <= 9), _TICK_STEPS[-1])
        origin = self.timeline.origin
        lead = (origin - origin.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        ticks: list[float] = []
        for start, end in self.pieces:
            margin = min(self.width / 30, (end - start) / 5)
            for step in reversed(_TICK_STEPS[: _TICK_STEPS.index(usual) + 1]):  # a short piece takes its roundest time
                times = np.arange(math.ceil((start + margin + lead) / step) * step - lead, end - margin, step).tolist()
                if times:
                    break
            for time in times:
                if not ticks or self._share(time) - self._share(ticks[-1]) > 1 / 10:
                    ticks.append(time)
        form = "%H:%M:%S" if any(round(tick + lead) % 60 for tick in ticks) else "%H:%M"
        return {"tickvals": [self._text(tick) for tick in ticks], "tickformat": form + self._day_format}

    @property
    def _day_format(self) -> str:
        stay = self.timeline
        return "\n%e %b %Y" if stay.dated_until > stay.end else "\nday %j" if stay.passes_midnight else ""

    def _decorations(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        shapes, annotations = [], []
        first, last = self.span
        width = self.width
        middle: dict[str, Any] = {"y": 0.5, "yref": "y domain", "yanchor": "middle"}  # legends lie between plots
        for start, end in self._gaps:
            fill, lack = (MISSING, "not analysed") if (start, end) in self.skipped else (PAPER, "no recording")
            if (shown := min(end, last) - max(start, first)) > width / 2000:
                shapes.append(self._band(start, end, fillcolor=fill, line={"width": 0}))
            text = f"{lack} for {in_words(end - start)}"
            if fold := next((fold for fold in self.folded if start <= fold[0] < end), None):
                if len(self.folded) <= _MOST_NAMED_FOLDS:
                    annotations.append(label_above(self._text(fold[0]), text, textangle=-90, **middle))
            elif shown > width / 8:
                annotations.append(label_above(self._text(max(start, first) + shown / 2), text, **middle))
        marks = [mark for mark in self.marks if mark.onset <= last and (mark.end or mark.onset) >= first]
        for mark in marks:
            colour, seizure = _MARK_COLOURS[mark.kind], mark.kind == "seizure"
            line = {"color": colour, "width": 1.5 if seizure else 1}
            shapes.append(self._band(mark.onset, mark.onset, type="line", line=line))
            if mark.end is not None:
                bar = {"y0": 1, "y1": 4, "ysizemode": "pixel", "yanchor": 1}
                shapes.append(self._band(mark.onset, mark.end, fillcolor=colour, line={"width": 0}, **bar))
        return shapes, annotations + self._mark_labels(marks)

    def _mark_labels(self, marks: Sequence[TimeMark]) -> list[dict[str, Any]]:
        """Seizures too close for a label each share one, and notes get what room is left."""
        labels, follows_a_range = [], False
        groups: dict[float, list[TimeMark]] = {}
        for mark in sorted((mark for mark in marks if mark.label), key=lambda mark: mark.kind != "seizure"):
            middle = min(max(self._share(mark.onset), _LABEL / 2), 1 - _LABEL / 2)  # at an end, a label lies inwards
            middle = next((taken for taken in groups if abs(middle - taken) < _LABEL), middle)
            groups.setdefault(middle, []).append(mark)
        for group in groups.values():
            seizures = [mark.label for mark in group if mark.kind == "seizure"]
            text = f"Seizures {seizures[0]}–{seizures[-1]}" if len(seizures) > 1 else group[0].label[:24]
            text = f"Seizure {text}" if len(seizures) == 1 else text
            share = self._share(at := max(group[0].onset, self.span[0]))
            edge = "left" if share < 1 / 30 else "right" if share > 29 / 30 else "center"
            if len(seizures) > 1 and follows_a_range:  # a row of ranges has room for the word only once
                text, edge = text.removeprefix("Seizures "), "left"
            follows_a_range = len(seizures) > 1
            place = {"name": group[0].kind, "yshift": 3, "xanchor": edge}  # by its name, projector mode hides a note
            labels.append(label_above(self._text(at), text, _MARK_COLOURS[group[0].kind], **place))
        return labels

    def _band(self, start: float, end: float, **style: Any) -> dict[str, Any]:
        x0, x1 = self._text(start), self._text(end)
        return {"type": "rect", "xref": "x", "yref": "paper", "x0": x0, "x1": x1, "y0": 0, "y1": 1, **style}


@dataclass(frozen=True)
class Columns:
    edges: Floats
    values: Floats
    """`[column, series]`. A time without windows has a column of NaN."""
    merged: int
    """The most windows in one column."""

    @property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2


def to_columns(
    starts: Floats,
    window: float,
    step: float,
    values: Floats,
    span: tuple[float, float],
    most: int = MOST_COLUMNS,
) -> Columns:
    """`values[window, series]` in a span: a column a window where they fit, else the means of neighbours."""
    width = min(window, step)  # windows that overlap are drawn about their centres
    lefts = starts + (window - width) / 2
    shown = slice(np.searchsorted(lefts, span[0] - width, side="right"), np.searchsorted(lefts, span[1]))
    lefts, values = lefts[shown], values[shown]
    if not len(lefts):
        return Columns(np.array(span), np.full((1, values.shape[1]), np.nan), 1)
    whole = lefts[-1] + width - lefts[0]
    sparse = len(lefts) * step < whole / 2
    each = math.ceil((len(lefts) if sparse else whole / step) / most - 1e-9)
    if each > 1:  # even columns, which Plotly paints as an image, several times quicker than cell by cell
        bins = ((lefts - lefts[0] + width / 2) // (each * step)).astype(np.int64)
        # In a record that is mostly gaps, each gap is a single column.
        kept = np.union1d(bins, bins + 1) if sparse else np.arange(bins[-1] + 2)
        means = gather([values], np.searchsorted(kept, bins), len(kept) - 1, values.shape[1]).means
        return Columns(lefts[0] + each * step * kept, means.astype(np.float32), each)
    pauses = np.flatnonzero(np.diff(lefts) > 1.5 * step) + 1
    edges = np.insert(np.append(lefts, lefts[-1] + width), pauses, lefts[pauses - 1] + width)
    return Columns(edges, np.insert(values.astype(np.float32), pauses, np.nan, axis=0), 1)
