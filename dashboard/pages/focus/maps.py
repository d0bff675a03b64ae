"""Activity, passivity and flow, drawn where the contacts lie."""

from functools import partial

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.arrays import Floats, Ints
from compute.findings.activity import activity
from compute.findings.area_flow import require_pairs
from compute.findings.areas import area_of_channels, grid_places
from compute.findings.channel_flow import channel_flow, mean_matrix, valid_mean
from compute.recordings.labels import is_scalp
from dashboard.figures.focus import grid_figure
from dashboard.figures.style import leading_to, with_unit
from dashboard.figures.wording import below_zero, colour_key
from dashboard.pages.controls import select
from dashboard.pages.findings import areas_of, patient_layout, proposal_notes
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, in_chosen_period, period_control
from dashboard.pages.visit import Visit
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


def patient_grids(visit: Visit) -> dict[str, Ints]:
    """The places of each grid that has an analysed channel."""
    places = {grid.name: grid_places(grid, visit.record.channels) for grid in patient_layout(visit).grids}
    return {name: found for name, found in places.items() if (found >= 0).any()}


def _area_rows(visit: Visit) -> Ints:
    """Every channel, with a new row for each area."""
    owner = area_of_channels(areas_of(visit), visit.record.channels)
    members = [np.flatnonzero(owner == area) for area in np.unique(owner)]
    rows = [row for each in members for row in np.split(each, range(_LONGEST_ROW, len(each), _LONGEST_ROW))]
    return np.array([np.pad(row, (0, max(map(len, rows)) - len(row)), constant_values=-1) for row in rows])


def _map(visit: Visit, values: Floats, title: str, reading: str, signed: bool = False) -> Drawing:
    grids, channels, onsets = patient_grids(visit), visit.record.channels, onset_channels(visit)
    name = visit.choice("grid", [*grids, "*"])
    places = grids[name] if name in grids else _area_rows(visit)
    rows: list[list[Cell]] = [
        [channels[places[row, column]], row + 1, column + 1, float(values[places[row, column]])]
        for row, column in np.argwhere(places >= 0).tolist()
    ]
    figure = leading_to(grid_figure(values, places, channels, title, signed, onsets), in_chosen_period(visit).starts[0])
    reading += " Onset channels are outlined." if onsets else ""
    return Drawing(figure, Table(["channel", "row", "column", title], rows), reading=reading)


def draw_activity(part: str, visit: Visit) -> Drawing:
    require_pairs(visit.record)
    percentage = int(visit.choice("strongest", _PERCENTAGES))
    found = activity(mean_matrix(in_chosen_period(visit)), percentage / 100)
    title = "Share of the largest" if part == "both" else with_unit(_MAPS[part][0], visit.output)
    reading = f"{_MAPS[part][1]} (the top {percentage}% of all pairs: {found.links})."
    return _map(visit, getattr(found, part), title, reading)


def draw_flow_map(visit: Visit) -> Drawing:
    flow = chosen_flow(visit)
    values = valid_mean(channel_flow(in_chosen_period(visit), flow.measure, flow.reduction))
    signed = flow.measure == "net"
    reading = f"{colour_key(visit.output, flow.measure)}.{below_zero(visit.output, flow.measure, values)}"
    return _map(visit, values, flow.title, reading, signed)


MAPS = (
    *(Panel(f"map-{part}", title, partial(draw_activity, part), _KEYS) for part, (title, _) in _MAPS.items()),
    Panel("map-flow", "Over all links", draw_flow_map, (*MEASURE_KEYS, *_KEYS)),
)


def maps_layout(visit: Visit) -> list[Component | None]:
    grids = {name: f"Grid {name}" for name in patient_grids(visit)}
    controls = [
        select(visit, "grid", "Contacts", {**grids, "*": "All channels, by area"}, width=190) if grids else None,
        period_control(visit),
        select(visit, "strongest", "Strongest links", {text: f"{text}%" for text in _PERCENTAGES}, width=80),
    ]
    no_grid = "This patient has no grid, so each row is an area."
    if not is_scalp(visit.record.channels):
        no_grid += " Define grids under Areas, Edit areas."
    panels = [*(panel.place(visit) for panel in MAPS[:-1]), MAPS[-1].place(visit, measure_control(visit))]
    return [
        html.Div(controls, className="controls"),
        html.Div(panels, className="abreast"),
        *(notice(note, "info") for note in (proposal_notes(visit) if grids else [no_grid])),
    ]
