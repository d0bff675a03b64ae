"""A Plotly axis as a matplotlib one: where values lie on it, and its range, ticks, grid and title."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axis import Axis, XAxis

from compute.arrays import Floats
from dashboard.figures.style import NEUTRAL
from dashboard.report.rendering.labels import row_label
from dashboard.report.rendering.properties import Properties, without_markup

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def positions(values: Any, axis: Properties) -> Floats:
    """Dates as matplotlib's numbers, and categories by their order. Folded gaps take no room."""
    if axis.get("type") == "date":
        days = _days(values)
        folds = (_days(fold.get("bounds")) for fold in axis.parts("rangebreaks"))
        return days - sum(np.clip(days - start, 0, end - start) for start, end in folds)
    if axis.get("type") == "category" and len(values) and isinstance(values[0], str):
        places = {name: place for place, name in enumerate(dict.fromkeys(axis.get("categoryarray", values)))}
        return np.array([places[name] for name in values], dtype=float)
    return np.asarray(values, dtype=float)


def _days(values: Any) -> Floats:
    return np.asarray(dates.date2num(np.array(values, dtype="datetime64[ms]")))  # type: ignore[no-untyped-call]


def draw_axis(axis: Axis, plotly: Properties, categories: Sequence[str]) -> None:
    """Once the traces are drawn. `categories` are the first trace's values along it."""
    name = "x" if isinstance(axis, XAxis) else "y"
    axis.axes.set(**{f"{name}scale": "log" if plotly.get("type") == "log" else "linear"})
    first, last = _range(axis, plotly)
    if named := _named_ticks(plotly, plotly.get("categoryarray", categories), first, last):
        places, labels = named
        room = math.inf if name == "x" else axis.axes.figure.bbox.width
        axis.set_ticks(places, [row_label(label, room) for label in labels])
        for tick, label in zip(axis.get_major_ticks(), labels, strict=True):
            for text in (tick.label1, tick.label2):
                text.set_fontweight("bold" if label.startswith("<b>") else "normal")
    else:
        _number_ticks(axis, plotly)
    axis.axes.set(**{f"{name}lim": (first, last)})
    axis.set_minor_locator(ticker.NullLocator())
    if plotly.get("side") == "top" and isinstance(axis, XAxis):
        axis.tick_top()
    length = 4 if plotly.get("ticks", len(axis.axes.images)) else 0  # Plotly gives a heatmap ticks unasked
    axis.set_tick_params(
        length=length,
        color=plotly.colour("tickcolor", NEUTRAL),
        pad=6 - length + plotly.get("ticklabelstandoff", 0),  # so that plots side by side line up, with ticks or none
        labelsize=plotly.type_size("tickfont"),
        labelrotation=-plotly.get("tickangle", 0),
        gridOn=plotly.get("showgrid", True),
        grid_color=plotly.colour("gridcolor"),
        grid_linewidth=1,
    )
    axis.set_label_text(without_markup(plotly.get("title.text", "")), size=plotly.type_size("title.font"))
    axis.labelpad = plotly.get("title.standoff", 8)
    axis.set_visible(plotly.get("visible", True))
    zero = {"color": plotly.colour("zerolinecolor"), "linewidth": 1, "zorder": 0.6}
    is_crossed = plotly.get("type") is None and min(first, last) < 0 < max(first, last)
    if plotly.get("zeroline", True) and is_crossed and axis.get_visible():
        (axis.axes.axvline if name == "x" else axis.axes.axhline)(0, **zero)


def _range(axis: Axis, plotly: Properties) -> tuple[float, float]:
    axis.axes.autoscale_view()
    first, last = sorted(axis.get_view_interval(), reverse=bool(plotly.get("autorange")))
    if plotly.get("type") != "log" and plotly.get("range"):
        first, last = positions(plotly.get("range"), plotly)
    return (min(first, 0) if plotly.get("rangemode") else first), last


def _named_ticks(
    plotly: Properties, categories: Sequence[str], first: float, last: float
) -> tuple[Floats, Sequence[str]] | None:
    """Their places and labels. None for an axis of plain numbers."""
    values = plotly.get("tickvals")
    if plotly.get("type") == "date":
        return _clock_ticks(plotly, first, last)
    if values is not None:
        return positions(values, plotly), plotly.get("ticktext", [f"{value:g}".replace("-", "−") for value in values])
    if plotly.get("type") == "category":
        plotly.get("dtick")  # suits the screen; paper labels as many as have room
        return np.arange(len(categories), dtype=float), categories
    return None


def _number_ticks(axis: Axis, plotly: Properties) -> None:
    if plotly.get("type") == "log":
        axis.set_major_locator(ticker.LogLocator(10 ** plotly.get("dtick", 1)))
        axis.set_major_formatter(lambda value, _: "10" + f"{math.log10(value):.0f}".translate(_SUPERSCRIPTS))
    elif plotly.get("dtick"):
        axis.set_major_locator(ticker.MultipleLocator(plotly.get("dtick")))
    else:
        room = axis.axes.bbox.width / 90 if isinstance(axis, XAxis) else axis.axes.bbox.height / 45
        axis.set_major_locator(ticker.MaxNLocator(plotly.get("nticks", max(3, int(room))), steps=[1, 2, 5, 10]))


def _clock_ticks(plotly: Properties, first: float, last: float) -> tuple[Floats, list[str]]:
    """In the figure's own formats, which know whether the date means anything. It is given where it changes."""
    stops = [(stop.get("dtickrange")[1] or math.inf, stop.get("value")) for stop in plotly.parts("tickformatstops")]
    if (values := plotly.get("tickvals")) is not None:  # gaps are folded, so a place no longer tells its time
        places, moments = positions(values, plotly), np.array(values, dtype="datetime64[ms]").tolist()
    else:
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        found = np.asarray(locator.tick_values(*dates.num2date([first, last])))  # type: ignore[no-untyped-call]
        places = found[(found >= first) & (found <= last)]
        moments = dates.num2date(places)  # type: ignore[no-untyped-call]
    step = round(np.diff(places).min(initial=1) * 86_400_000)
    form = plotly.get("tickformat") or next(form for longest_step, form in stops if step <= longest_step)
    labels, day_before = [], ""
    for moment in moments:
        time, _, day = _clock_text(moment, form).partition("\n")
        labels.append(time if day == day_before else f"{time}<br>{day}")
        day_before = day
    return places, labels


def _clock_text(moment: datetime, form: str) -> str:
    """`form` is Plotly's, which has two fields that `strftime` lacks."""
    return moment.strftime(form.replace("%L", f"{moment.microsecond // 1000:03}").replace("%e", str(moment.day)))
