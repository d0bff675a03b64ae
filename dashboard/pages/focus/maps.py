"""Activity, passivity and flow, drawn where the contacts lie."""

from functools import partial

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.arrays import Floats, Ints
from compute.findings.activity import activity
from compute.findings.areas.flow import require_pairs
from compute.findings.areas.layout import area_of_channels, grid_places
from compute.findings.channel_flow import channel_flow, mean_matrix, valid_mean
from compute.signals.labels import is_scalp
from dashboard.figures.focus import grid_figure
from dashboard.figures.style import leading_to, with_unit
from dashboard.figures.wording import below_zero, colour_key
from dashboard.pages.controls import select
from dashboard.pages.findings import areas_of, patient_layout, proposal_notes
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, in_chosen_period, period_control
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table, notice

_KEYS = ("grid", "period", "strongest", *PERIOD_KEYS)
_PERCENTAGES = ("1", "2", "5", "10")
_LONGEST_ROW = 10
_MAPS = {
    "activity": ("Activity", "Darker contacts are where the strongest links start"),
    "passivity": ("Passivity", "Darker contacts are where the strongest links end"),
    "both": (
        "Activity and passivity together",
        "Darker contacts take more part in the strongest links, either way",
    ),
}


def patient_grids(view: ViewState) -> dict[str, Ints]:
    """The places of each grid that has an analysed channel."""
    places = {grid.name: grid_places(grid, view.record.channels) for grid in patient_layout(view).grids}
    return {name: found for name, found in places.items() if (found >= 0).any()}


def _area_rows(view: ViewState) -> Ints:
    """Every channel, with a new row for each area."""
    owner = area_of_channels(areas_of(view), view.record.channels)
    members = [np.flatnonzero(owner == area) for area in np.unique(owner)]
    rows = [row for each in members for row in np.split(each, range(_LONGEST_ROW, len(each), _LONGEST_ROW))]
    return np.array([np.pad(row, (0, max(map(len, rows)) - len(row)), constant_values=-1) for row in rows])


def _map(view: ViewState, values: Floats, title: str, reading: str, signed: bool = False) -> Drawing:
    grids, channels, onsets = patient_grids(view), view.record.channels, onset_channels(view)
    name = view.choice("grid", [*grids, "*"])
    places = grids[name] if name in grids else _area_rows(view)
    rows: list[list[Cell]] = [
        [channels[places[row, column]], row + 1, column + 1, float(values[places[row, column]])]
        for row, column in np.argwhere(places >= 0).tolist()
    ]
    figure = leading_to(grid_figure(values, places, channels, title, signed, onsets), in_chosen_period(view).starts[0])
    reading += " Onset channels are outlined." if onsets else ""
    return Drawing(figure, Table(["channel", "row", "column", title], rows), reading=reading)


def draw_activity(part: str, view: ViewState) -> Drawing:
    require_pairs(view.record)
    percentage = int(view.choice("strongest", _PERCENTAGES))
    found = activity(mean_matrix(in_chosen_period(view)), percentage / 100)
    title = "Share of the largest" if part == "both" else with_unit(_MAPS[part][0], view.output)
    reading = f"{_MAPS[part][1]} (the top {percentage}% of all pairs: {found.links})."
    return _map(view, getattr(found, part), title, reading)


def draw_flow_map(view: ViewState) -> Drawing:
    flow = chosen_flow(view)
    values = valid_mean(channel_flow(in_chosen_period(view), flow.measure, flow.reduction))
    signed = flow.measure == "net"
    reading = f"{colour_key(view.output, flow.measure)}.{below_zero(view.output, flow.measure, values)}"
    return _map(view, values, flow.title, reading, signed)


MAPS = (
    *(Panel(f"map-{part}", title, partial(draw_activity, part), _KEYS) for part, (title, _) in _MAPS.items()),
    Panel("map-flow", "Over all links", draw_flow_map, (*MEASURE_KEYS, *_KEYS)),
)


def maps_layout(view: ViewState) -> list[Component | None]:
    grids = {name: f"Grid {name}" for name in patient_grids(view)}
    controls = [
        select(view, "grid", "Contacts", {**grids, "*": "All channels, by area"}, width=190) if grids else None,
        period_control(view),
        select(view, "strongest", "Strongest links", {text: f"{text}%" for text in _PERCENTAGES}, width=80),
    ]
    no_grid = "This patient has no grid, so each row is an area."
    if not is_scalp(view.record.channels):
        no_grid += " Define grids under Areas, Edit areas."
    panels = [*(panel.place(view) for panel in MAPS[:-1]), MAPS[-1].place(view, measure_control(view))]
    return [
        html.Div(controls, className="controls"),
        html.Div(panels, className="abreast"),
        *(notice(note, "info") for note in (proposal_notes(view) if grids else [no_grid])),
    ]
