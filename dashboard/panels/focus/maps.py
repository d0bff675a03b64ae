"""Where the strongest links start and end, and each channel's flow, drawn where the contacts lie."""

import math
from functools import partial

import numpy as np

from compute.arrays import Floats, Ints
from compute.findings.activity import activity_of
from compute.findings.areas.flow import require_pairs
from compute.findings.areas.layout import grid_places
from compute.findings.channel_flow import channel_flow, valid_mean
from compute.findings.wording import about_zero, colour_key, values_title
from compute.signals.position import side_warnings
from dashboard.figures.maps.anatomy import contact_map
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.style import MISSING, colour_range, leading_to
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS, chosen_flow, chosen_period, in_chosen_period
from dashboard.panels.focus.pooling import period_pooled
from dashboard.panels.panel import Cell, Drawing, Panel, Table, cell_text
from dashboard.services.view_state import ViewState

_KEYS = ("period", "strongest", "span", *PERIOD_KEYS)
PERCENTAGES = ("1", "2", "5", "10")
_MAPS = {
    "activity": ("Where the strongest links start", "Outflow", "Darker is more outflow along the strongest links"),
    "passivity": ("Where they end", "Inflow", "Darker is more inflow along the strongest links"),
    "both": ("Either end", "Share of the largest", "Darker contacts take more part in the strongest links, either way"),
}
"""Arnhold's activity, passivity and their sum: each with its title, its colour bar's, and how to read it."""


def patient_grids(view: ViewState) -> dict[str, Ints]:
    """The places of each grid that has an analysed channel."""
    places = {grid.name: grid_places(grid, view.record.channels) for grid in view.patient.layout_in_use.grids}
    return {name: found for name, found in places.items() if (found >= 0).any()}


def _map(view: ViewState, values: Floats, title: str, reading: str, signed: bool = False) -> Drawing:
    channels, onsets = view.record.channels, view.subject.onset_channels
    scale = colour_range(values, signed, title, from_zero=view.record.shown == "flow")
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
    on_grid = {
        int(places[row, column]): (row + 1, column + 1)
        for places in patient_grids(view).values()
        for row, column in np.argwhere(places >= 0).tolist()
    }
    rows: list[list[Cell]] = [
        [name, *on_grid.get(channel, (None, None)), float(values[channel])]
        for channel, name in enumerate(view.record.channels)
    ]
    return Table(["channel", "row", "column", title], rows)


def draw_activity(part: str, view: ViewState) -> Drawing:
    require_pairs(view.record)
    percentage, (_, label, reading) = int(view.choice("strongest", PERCENTAGES)), _MAPS[part]
    found = activity_of(in_chosen_period(view), percentage / 100)
    title = label if part == "both" else values_title(label, view.record)
    return _map(view, getattr(found, part), title, f"{reading} (the top {percentage}% of all pairs: {found.links}).")


def draw_flow_map(view: ViewState) -> Drawing:
    flow = chosen_flow(view)
    values = valid_mean(channel_flow(in_chosen_period(view), flow.measure, flow.reduction))
    reading = f"{colour_key(view.output, flow.measure)}.{about_zero(view.record, values)}"
    return _map(view, values, flow.title, reading, signed=flow.measure == "net")


MAPS = (
    *(Panel(f"map-{part}", title, partial(draw_activity, part), _KEYS) for part, (title, _, _) in _MAPS.items()),
    Panel("map-flow", "Over all links", draw_flow_map, (*MEASURE_KEYS, *_KEYS)),
)
