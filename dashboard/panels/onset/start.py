"""How a seizure starts: the EEG beside a heatmap in order of recruitment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats, Ints
from compute.findings.onset.events import first_change, seen_at_rise
from compute.findings.onset.markers import Onset
from compute.findings.onset.recruitment import DEVIATIONS, largest_rise
from compute.findings.onset.summary import latency_text
from compute.jobs.onset.clip import BAND
from compute.jobs.onset.plan import FIRST_SECONDS, CentredWindows
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import FAST_BAND
from compute.signals.filters import USABLE_BANDWIDTH
from dashboard.catalog.actor import may_change
from dashboard.figures.onset import ONSET_SIGN, Rows, eeg_figure, heatmap_figure
from dashboard.figures.style import colour_range
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

USUAL_ROWS = 24
LENGTHS = {"20": "20 s", "8": "8 s", "all": "Whole clip"}
HEATMAP_MEASURES = {
    "any": "Any rise",
    "size": "Wave size",
    "fast": "Fast activity",
    "line": "Line length",
    "fragility": "Fragility",
    "flow": "Flow",
}
SCALP_MEASURES = {name: HEATMAP_MEASURES[name] for name in ("size", "flow")}
ROW_KEYS = (*SEIZURE_KEYS, "seconds", "listed")
CLICK = "Click to open the traces there."
_DRAG = "Drag a dot to correct it, or off the plot to strike it out. Drag along the top edge to set the background."


@dataclass(frozen=True)
class _Picture:
    windows: CentredWindows
    values: Floats
    """`[window, channel]`"""
    title: str
    reading: str
    limits: tuple[float, float] | None = None
    """Of the colour scale. None runs it from zero to nearly the largest value."""
    signed: bool = False


def draw_eeg(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.onset
    shown, rows = _rows(state, onset)
    figure, scale = draw_traces(state, onset.result, shown, rows)
    which = f"{len(shown)} of {len(onset.channels)} channels" if len(shown) < len(onset.channels) else "Channels"
    if onset.scalp:
        order = "in the montage's order"
    elif np.isfinite([onset.recruited, onset.flattened]).any():
        order = "in the order in which they flatten or join"
    else:
        risen = np.isfinite(onset.markers["line_length"]).any()
        order = "in order of their rise after the mark" if risen else "that cannot be timed"
    reading = f"{which} {order}. {scale} {_legend(onset, rows)}"
    times: list[list[Cell]] = [
        [
            onset.channels[channel],
            float(onset.recruited[channel]),
            float(onset.flattened[channel]),
            _label(onset, channel) if channel in onset.corrections else seen_at_rise(onset, channel),
        ]
        for channel in onset.order
    ]
    table = Table(["channel", "recruited (s from the mark)", "flattened (s from the mark)", "seen"], times)
    return Drawing(figure, table, reading=reading.strip(), hint=f"{CLICK} {_DRAG}" if rows.mark_id else CLICK)


def draw_traces(
    state: OnsetView, result: OnsetResult, shown: Ints, rows: Rows, colours: Sequence[str] = ()
) -> tuple[go.Figure, str]:
    """Some channels of a stored clip, and a sentence on their scale and filters."""
    if (stored := result.read("frames", "eeg_times", "eeg", "mains")) is None:
        raise state.missing()
    times, eeg, (mains,) = stored
    figure, spacing = eeg_figure(times, eeg[:, shown], rows, state.gain, colours)
    notch = f", {mains:g} Hz notched" if mains > 0 else ""
    top = min(BAND[1], USABLE_BANDWIDTH * result.plan.rate)
    return figure, f"{spacing:g} µV from one trace to the next, negative up, {BAND[0]:g}–{top:.3g} Hz{notch}."


def _legend(onset: Onset, rows: Rows) -> str:
    signs = {
        "● joins the seizure": np.isfinite(onset.recruited).any(),
        "▼ flattens": np.isfinite(onset.flattened).any(),
        "■ is the clinician's time": np.isfinite([*onset.corrections.values()]).any(),
        f"{ONSET_SIGN} is a marked onset channel": onset.onset_channels,
        "a green bar marks the background EEG": rows.in_sight(rows.reference),
    }
    text = ", ".join(sign for sign, is_there in signs.items() if is_there)
    return text and f"{text[0].upper()}{text[1:]}."


def draw_heatmap(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.onset
    measure = view.choice("heat", list(SCALP_MEASURES if onset.scalp else HEATMAP_MEASURES))
    if (picture := _picture(state, onset, measure)) is None:
        raise state.missing(HEATMAP_MEASURES[measure])
    shown, rows = _rows(state, onset)
    scale = colour_range(picture.values[:, shown], picture.signed, picture.title, trim=1, from_zero=True)
    if picture.limits:
        scale |= {"zmin": picture.limits[0], "zmax": picture.limits[1]}
    figure = heatmap_figure(picture.windows, picture.values[:, shown], rows, scale)
    values = ([time, *row] for time, row in zip(picture.windows.centres.tolist(), picture.values.tolist(), strict=True))
    reading = f"{picture.reading} {_legend(onset, rows)}".strip() if onset.scalp else picture.reading
    reading += f" {len(shown)} of {len(onset.channels)} channels." if len(shown) < len(onset.channels) else ""
    return Drawing(figure, Table(["s from the mark", *onset.channels], values), reading=reading)


def _picture(state: OnsetView, onset: Onset, measure: str) -> _Picture | None:
    """None while it is being computed."""
    if measure not in ("fragility", "flow"):
        return _against_the_reference(onset, measure)
    windows = onset.plan.windows("flow" if measure == "flow" else "fragility")
    if not windows.numbers:
        raise NothingToShowError(f"This clip is too short, or has too few channels or too low a rate, for {measure}.")
    if measure == "fragility":
        values = onset.fragility(windows)
        reading = (
            "Darker is more fragile: a smaller change there would make the network unstable. It follows amplitude."
        )
        return None if values is None else _Picture(windows, values, "Fragility", reading, (0, 1))
    flow = state.flow(onset)
    reading = (
        "Darker is more outflow: how well a channel's past predicts the others (transfer entropy less its bias), "
        f"over {windows.length:g} s. The largest values are all darkest."
    )
    return None if flow is None else _Picture(windows, flow, "Outflow (bits)", reading)


def _against_the_reference(onset: Onset, measure: str) -> _Picture:
    if not onset.has_reference:
        raise NothingToShowError("With no background EEG, there is nothing to compare the seizure with.")
    if measure == "size":
        reading = "Red is larger waves at 2–20 Hz than in the background, and blue is flatter; 6 dB is twice the size."
        return _Picture(
            onset.frames, 20 * onset.wave_size.log_ratio / math.log(10), "Size (dB)", reading, (-18, 18), True
        )
    if measure == "any":
        values, title, floor, least = largest_rise(onset.changes), "Rise (× usual variation)", 1.0, 2 * DEVIATIONS
        reading = (
            "Darker is a larger rise in fast activity, beta or line length (faster or taller waves). A channel joins "
            f"at a lasting rise of over {DEVIATIONS:g} times the background's usual variation."
        )
    elif measure == "fast":
        if np.isnan(onset.fast_activity.log_ratio).all():
            raise NothingToShowError(f"Fast activity cannot be measured at {onset.plan.rate:g} Hz, or in flat EEG.")
        values, title, floor, least = 10 * onset.fast_activity.log_ratio / math.log(10), "Rise in power (dB)", 0.0, 10.0
        top = min(FAST_BAND[1], USABLE_BANDWIDTH * onset.plan.rate)
        reading = f"Darker is more power at {FAST_BAND[0]:g}–{top:.3g} Hz than in the background; 10 dB is tenfold."
    else:
        values, title, floor, least = np.exp(onset.line_length.log_ratio), "Line length (times)", 1.0, 3.0
        reading = "Darker is a longer line, from faster or taller waves, than in the background."
    # The scale never shrinks below a real rise, which keeps a quiet clip pale.
    highest = max(least, float(np.percentile(np.nan_to_num(values), 99)))
    return _Picture(onset.frames, values, title, f"{reading} The largest values are all darkest.", (floor, highest))


def _rows(state: OnsetView, onset: Onset) -> tuple[Ints, Rows]:
    shown = onset.order if state.view.query.get("listed") == "all" or onset.scalp else _first_rows(onset)
    names, reference = state.names, onset.plan.reference
    by_hand, times = np.isin(shown, list(onset.corrections)), onset.recruited[shown]
    first = None if onset.scalp else first_change(onset)
    return shown, state.rows(
        [onset.channels[channel] for channel in shown],
        [f"{names[channel]}  {_label(onset, channel)}".strip() for channel in shown],
        span_in_sight(state, first.start if first else 0.0),
        moments={
            "flattens": onset.flattened[shown],
            "joins": np.where(by_hand, np.nan, times),
            "set by hand": np.where(by_hand, times, np.nan),
        },
        reference=(reference.start, reference.end) if reference else None,
        mark_id=state.seizure.row.id if may_change() else None,
    )


def _label(onset: Onset, channel: int) -> str:
    if math.isfinite(time := onset.recruited[channel]):
        return latency_text(time) + (" (clinician)" if channel in onset.corrections else "")
    if math.isfinite(time := onset.flattened[channel]):
        return f"flat {latency_text(time)}"
    return "struck out" if onset.struck[channel] else ""


def _first_rows(onset: Onset) -> Ints:
    """The first in order. Marked and corrected channels are always there, and take up to half of the usual rows."""
    kept = np.isin(onset.order, [*onset.onset_channels, *onset.corrections])
    others = max(USUAL_ROWS - int(kept.sum()), USUAL_ROWS // 2)
    return onset.order[kept | (np.cumsum(~kept) <= others)]


def span_in_sight(state: OnsetView, first: float) -> tuple[float, float]:
    """A quarter of it lies before the mark, or before the first change if that is far from the mark."""
    (start, end), choice = state.onset.plan.span, state.view.choice("seconds", list(LENGTHS))
    if choice == "all":
        return start, end
    length = float(choice)
    anchor = first if first > min(FIRST_SECONDS, length / 2) or first < 1 - length / 4 else 0.0
    left = max(start, min(anchor - length / 4, end - length))
    return left, min(end, left + length)


EEG = Panel("onset-eeg", "EEG at onset", draw_eeg, (*ROW_KEYS, "gain"))
HEATMAP = Panel("onset-heatmap", "Recruitment", draw_heatmap, (*ROW_KEYS, "heat"))
