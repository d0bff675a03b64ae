"""How a seizure starts: the EEG beside a heatmap in order of recruitment."""

import math
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats, Ints
from compute.findings.onset.markers import Onset
from compute.findings.onset.recruitment import DEVIATIONS, largest_rise
from compute.findings.onset.summary import latency_text
from compute.jobs.onset.clip import BAND
from compute.jobs.onset.plan import FIRST_SECONDS, CentredWindows
from compute.jobs.onset.steps import FAST_BAND
from compute.signals.filters import USABLE_BANDWIDTH
from dashboard.figures.onset import ONSET_SIGN, Rows, eeg_figure, heatmap_figure
from dashboard.figures.style import colour_range
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

USUAL_ROWS = 24
LENGTHS = {"20": "20 s", "8": "8 s", "all": "Whole clip"}
HEATMAP_MEASURES = {
    "any": "Any rise",
    "fast": "Fast activity",
    "line": "Line length",
    "fragility": "Fragility",
    "flow": "Flow",
}
_ROW_KEYS = (*SEIZURE_KEYS, "seconds", "listed")
_CLICK = "Click to open the traces there."


@dataclass(frozen=True)
class _Picture:
    windows: CentredWindows
    values: Floats
    """`[window, channel]`"""
    title: str
    reading: str
    limits: tuple[float, float] | None = None
    """Of the colour scale. None runs it from zero to nearly the largest value."""


def draw_eeg(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.onset
    if (stored := onset.result.read("frames", "eeg_times", "eeg")) is None:
        raise state.missing()
    shown, rows = _rows(state, onset)
    figure, spacing = eeg_figure(stored[0], stored[1][:, shown], rows)
    notch = f", {onset.mains:g} Hz notched" if onset.mains else ""
    band = f"{BAND[0]:g}–{min(BAND[1], USABLE_BANDWIDTH * onset.plan.rate):.3g} Hz{notch}"
    if np.isfinite(onset.recruited).any():
        order = "in the order in which they join (red dot)"
    else:
        risen = np.isfinite(onset.markers["line_length"]).any()
        order = "in order of their rise after the mark" if risen else "that cannot be timed"
    which = f"{len(shown)} of {len(onset.channels)} channels" if len(shown) < len(onset.channels) else "Channels"
    reading = f"{which} {order}. {spacing:g} µV a row (÷ marks a lower gain), negative up, {band}."
    if onset.onset_channels:
        reading += f" {ONSET_SIGN} is a marked onset channel."
    times: list[list[Cell]] = [[onset.channels[channel], float(onset.recruited[channel])] for channel in onset.order]
    return Drawing(figure, Table(["channel", "recruited (s from the mark)"], times), reading=reading, hint=_CLICK)


def draw_heatmap(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.onset
    measure = view.choice("heat", list(HEATMAP_MEASURES))
    if (picture := _picture(state, onset, measure)) is None:
        raise state.missing(HEATMAP_MEASURES[measure])
    shown, rows = _rows(state, onset)
    scale = colour_range(picture.values[:, shown], False, picture.title, trim=1, from_zero=True)
    if picture.limits:
        scale |= {"zmin": picture.limits[0], "zmax": picture.limits[1]}
    figure = heatmap_figure(picture.windows, picture.values[:, shown], rows, scale)
    values = ([time, *row] for time, row in zip(picture.windows.centres.tolist(), picture.values.tolist(), strict=True))
    return Drawing(figure, Table(["s from the mark", *onset.channels], values), reading=picture.reading)


def _picture(state: OnsetView, onset: Onset, measure: str) -> _Picture | None:
    """None while it is being computed."""
    if measure == "any" and onset.has_reference:
        rise = largest_rise(onset.changes)
        reading = (
            "Darker is a larger rise in fast activity, beta or line length, against how much the EEG varied "
            f"before the seizure. A lasting rise above {DEVIATIONS:g} recruits. The scale is trimmed."
        )
        return _Picture(onset.frames, rise, "Rise (deviations)", reading, (1, _highest(rise, 2 * DEVIATIONS)))
    has_fast = bool(np.isfinite(onset.log_fast_power).any())
    if measure == "fast" and not has_fast:
        raise NothingToShowError(f"Fast activity cannot be measured at {onset.plan.rate:g} Hz, or in flat EEG.")
    if measure in ("any", "fast", "line"):
        return _rise(onset, measure != "line" and has_fast)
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
        f"Darker is more outflow to the other channels: transfer entropy less its baseline, in "
        f"{windows.length:g} s windows. The scale is trimmed."
    )
    return None if flow is None else _Picture(windows, flow, "Outflow (bits)", reading)


def _rise(onset: Onset, fast: bool) -> _Picture:
    log_ratio = (onset.fast_activity if fast else onset.line_length).log_ratio
    against = "before the seizure"
    if not onset.has_reference:
        log_values = onset.log_fast_power if fast else onset.log_line_length
        log_ratio = log_values - np.fmin.reduce(log_values, axis=0)
        against = "in its quietest second, for want of EEG before the seizure"
    if fast:
        values, title, floor, least = 10 * log_ratio / math.log(10), "Rise in power (dB)", 0.0, 10.0
        top = min(FAST_BAND[1], USABLE_BANDWIDTH * onset.plan.rate)
        reading = (
            f"Darker is more power at {FAST_BAND[0]:g}–{top:.3g} Hz than the channel had {against}; 10 dB is tenfold."
        )
    else:
        values, title, floor, least = np.exp(log_ratio), "Line length (times)", 1.0, 3.0
        reading = f"Darker is a longer line, from faster or taller waves, than the channel had {against}."
    return _Picture(onset.frames, values, title, f"{reading} The scale is trimmed.", (floor, _highest(values, least)))


def _highest(values: Floats, least: float) -> float:
    """The top of a colour scale. It never shrinks below a real rise, which keeps a quiet clip pale."""
    return max(least, float(np.percentile(np.nan_to_num(values), 99)))


def _rows(state: OnsetView, onset: Onset) -> tuple[Ints, Rows]:
    shown = onset.order if state.view.query.get("listed") == "all" else _first_rows(state, onset)
    names, times = state.names, onset.recruited[shown]
    labels = [
        f"{names[channel]}  {latency_text(time)}" if math.isfinite(time) else names[channel]
        for channel, time in zip(shown, times.tolist(), strict=True)
    ]
    channels = [onset.channels[channel] for channel in shown]
    span = _span(state.view, onset)
    return shown, Rows(channels, labels, times, span, state.seizure.onset, state.montage_name, onset.review.end)


def _first_rows(state: OnsetView, onset: Onset) -> Ints:
    """The first in order. The marked onset channels are always among them, and take up to half of the usual rows."""
    marked = np.isin(onset.order, list(onset.onset_channels))
    others = max(USUAL_ROWS - int(marked.sum()), USUAL_ROWS // 2)
    return onset.order[marked | (np.cumsum(~marked) <= others)]


def _span(view: ViewState, onset: Onset) -> tuple[float, float]:
    """A quarter of it lies before the mark, or before the first change if that is far from the mark."""
    (start, end), choice = onset.plan.span, view.choice("seconds", list(LENGTHS))
    if choice == "all":
        return start, end
    length, first = float(choice), float(onset.recruited[onset.order[0]])
    anchor = first if first > min(FIRST_SECONDS, length / 2) or first < 1 - length / 4 else 0.0
    left = max(start, min(anchor - length / 4, end - length))
    return left, min(end, left + length)


EEG = Panel("onset-eeg", "EEG at onset", draw_eeg, _ROW_KEYS)
HEATMAP = Panel("onset-heatmap", "Recruitment", draw_heatmap, (*_ROW_KEYS, "heat"))
