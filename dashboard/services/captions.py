"""What was really done to a page of traces, for the toolbar, the status line and the saved picture."""

from collections.abc import Iterator, Sequence
from typing import Any

from compute.review.display import Page, TracePiece
from compute.review.display_filters import DisplayFilters
from compute.signals.montages import SHORT_TITLES
from compute.signals.timeline import Timeline
from compute.words import listed
from dashboard.services.traces import Display, Trace

_FILTERS = {"low": "low filter", "high": "high filter", "notch": "notch"}
_ANY_RATE = 1e9
"""In Hz, for a page in a gap, where no filter is ruled out."""


def page_caption(
    timeline: Timeline, display: Display, traces: Sequence[Trace], page: Page, pieces: Sequence[TracePiece]
) -> dict[str, Any]:
    """The filters are those of the fastest EEG on the page, and `remarks` name every trace that has others."""
    filtered = [piece for piece in pieces if (lead := traces[piece.rows[0]].leads[piece.source]) and lead.filtered]
    brain = [piece for piece in filtered if any(traces[row].kind == "eeg" for row in piece.rows)]
    rate = max((piece.rate for piece in brain or filtered), default=0 if pieces else _ANY_RATE)
    applied = page.filters.at(rate)
    montage = SHORT_TITLES[display.montage] if isinstance(display.montage, str) else "Custom montage"
    leads = [lead for piece in pieces for row in piece.rows if (lead := traces[row].leads[piece.source])]
    if isinstance(display.montage, str) and leads and not any(lead.minus for lead in leads):
        montage = SHORT_TITLES["recorded"]
    remarks = []
    for piece in pieces:
        own = [traces[row] for row in piece.rows]
        said = list(_references(timeline, display, own, piece.source))
        if piece.filters != applied:
            filters = "unfiltered" if piece.filters == DisplayFilters() else _in_words(piece.filters)
            said.append(f"{listed((trace.name for trace in own), 4)}: {filters}")
        where = _where(piece, page) if any(other.source != piece.source for other in pieces) else ""
        remarks += [f"{words}{where}." for words in said]
    return {
        "montage": montage,
        "filters": applied.model_dump(),
        "words": _in_words(applied),
        "possible": page.filters.possible(rate),
        "unmet": _unmet(page.filters, rate),
        "remarks": list(dict.fromkeys(remarks)),
    }


def _in_words(filters: DisplayFilters) -> str:
    return ", ".join(f"{_FILTERS[key]} {f'{hertz:g} Hz' if hertz else 'off'}" for key, hertz in filters)


def _where(piece: TracePiece, page: Page) -> str:
    start = piece.start - page.start
    end = min(page.length, start + piece.step * piece.values.shape[1])
    return f" ({max(0.0, round(start, 1)):g} to {round(end, 1):g} s into the page)"


def _unmet(asked: DisplayFilters, rate: float) -> str:
    """Why a filter that was chosen is off."""
    applied = asked.at(rate)
    if 0 < asked.high <= applied.low:
        return "The high filter is off, as it must lie above the low filter."
    off = [_FILTERS[key] for key, hertz in asked if hertz != getattr(applied, key)]
    return f"Recorded at {rate:g} Hz, too slowly for the chosen {listed(off)}." if off and rate else ""


def _references(timeline: Timeline, display: Display, traces: Sequence[Trace], source: int) -> Iterator[str]:
    """What the montage's name does not say of some traces in one recording."""
    leads = {trace.name: lead for trace in traces if trace.kind == "eeg" and (lead := trace.leads[source])}
    averaged = [name for name, lead in leads.items() if lead.averaged]
    unchanged = [name for name, lead in leads.items() if not lead.minus]
    if isinstance(display.montage, str) and display.montage != "recorded" and unchanged:
        yield f"Left as recorded: {listed(unchanged)}"
    if not isinstance(display.montage, str) and averaged:
        yield f"Against the common average: {listed(averaged)}"
    channels = timeline.sources[source].recording.channels
    if averaged and (bad := [c.name for c in channels if c.bad and c.kind == "eeg" and not c.duplicate]):
        yield f"Left out of the average as bad: {listed(bad)}"
