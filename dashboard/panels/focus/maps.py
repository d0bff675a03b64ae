"""Where the strongest links start and end, and each channel's flow, drawn where the contacts lie."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.findings.activity import activity_of
from compute.findings.areas.flow import require_pairs
from compute.findings.areas.layout import grid_places
from compute.findings.channel_flow import channel_flow, valid_mean
from compute.findings.seizures.extent import EXTENT_COLUMNS
from compute.findings.wording import about_zero, measure_labels, measure_meaning, values_title
from compute.signals.position import side_warnings
from compute.words import counted
from dashboard.figures.maps.anatomy import contact_map
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.style import MISSING, colour_range, leading_to
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS, chosen_flow, chosen_period, in_chosen_period
from dashboard.panels.focus.pooling import period_pooled
from dashboard.panels.panel import Cell, Drawing, Panel, Table, cell_text
from dashboard.services.view_state import NothingToShowError, ViewState

_KEYS = ("period", "strongest", "span", *PERIOD_KEYS)
PERCENTAGES = ("1", "2", "5", "10")
_MAPS = {"activity": "Where the strongest links start", "passivity": "Where they end", "both": "Either end"}
"""Arnhold's activity, passivity and their sum."""


def _map(view: ViewState, values: Floats, title: str, reading: str, scale: Mapping[str, Any]) -> Drawing:
    channels, onsets = view.record.channels, view.subject.onset_channels
    layout = view.patient.layout_in_use
    hovers = [
        f"{layout.with_anatomy(name)}: {cell_text(value)}"
        for name, value in zip(channels, values.tolist(), strict=True)
    ]
    contacts = contact_map(channels, layout)
    figure = map_figure(contacts, channels, values, MapStyle(scale, blank=MISSING), hovers, onsets)
    reading = f"{period_pooled(view, chosen_period(view))}. {reading}"
    if onsets:
        reading += " Red rings are the marked onset channels."
    if any(map(math.isnan, values)):
        reading += " Grey contacts have no value."
    reading = " ".join([reading, *side_warnings(layout.positions)])
    return Drawing(leading_to(figure, in_chosen_period(view).starts[0]), _table(view, values, title), reading=reading)


def _table(view: ViewState, values: Floats, title: str) -> Table:
    """A contact that is on a grid has its row and column there."""
    channels, extent = view.record.channels, view.subject.extent(chosen_period(view))
    on_grid = {
        int(channel): (row + 1, column + 1)
        for grid in view.patient.layout_in_use.grids
        for (row, column), channel in np.ndenumerate(grid_places(grid, channels))
    }
    rows: list[list[Cell]] = [
        [name, *on_grid.get(channel, (None, None)), *extent.cells, float(values[channel])]
        for channel, name in enumerate(channels)
    ]
    return Table(["channel", "row", "column", *EXTENT_COLUMNS, title], rows)


def draw_activity(part: str, view: ViewState) -> Drawing:
    require_pairs(view.record)
    percentage = int(view.choice("strongest", PERCENTAGES))
    found = activity_of(in_chosen_period(view), percentage / 100)
    rule = "above twice the median pair's flow" if view.record.shown == "flow" else "above zero"
    rule += " and beyond chance" if found.is_tested else ""
    if not found.links:
        raise NothingToShowError(f"{period_pooled(view, chosen_period(view))}: no link is {rule}.")
    label = measure_labels(view.output).get("outflow" if part == "activity" else "inflow", view.output.label)
    title = "Share of the largest" if part == "both" else values_title(label, view.record)
    shared = found.both if part == "both" else np.append(found.activity, found.passivity)
    reading = (
        f"Darker contacts have more of the strongest links: the top {percentage}% of pairs, if {rule} "
        f"({counted(found.links, 'link')}{'' if found.is_tested else ', not tested against chance'})."
    )
    if part == "activity" and view.record.reference.kind != "bipolar":
        reading += " A shared reference, above all the common average, can make such links by itself."
    return _map(view, getattr(found, part), title, reading, colour_range(np.append(shared, 0), False, title))


def draw_flow_map(view: ViewState) -> Drawing:
    """Flow that lies well below zero somewhere is drawn about zero, so that noise looks like noise."""
    flow, is_flow = chosen_flow(view), view.record.shown == "flow"
    values = valid_mean(channel_flow(in_chosen_period(view), flow.measure, flow.reduction))
    low, high = np.nanmin(np.append(values, 0)), np.nanmax(np.append(values, 0))
    signed = flow.measure == "net" or (is_flow and -low > high / 2)
    scale = colour_range(np.append(values, 0) if is_flow else values, signed, flow.title)
    colours = "Red is above zero and blue below" if signed else "Darker is more"
    reading = f"{colours}: {measure_meaning(view.output, flow.measure)}.{about_zero(view.record, values)}"
    return _map(view, values, flow.title, reading, scale)


MAPS = (
    *(Panel(f"map-{part}", title, partial(draw_activity, part), _KEYS) for part, title in _MAPS.items()),
    Panel("map-flow", "Over all links", draw_flow_map, (*MEASURE_KEYS, *_KEYS)),
)
