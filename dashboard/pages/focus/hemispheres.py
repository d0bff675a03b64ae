"""Left against right."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go
from dash import html
from dash.development.base_component import Component

from compute.arrays import Floats
from compute.findings.areas.configurations import UNTESTED, tested
from compute.findings.areas.flow import (
    LEVEL,
    area_flow,
    has_direction,
    net_flow,
    require_direction,
    require_pairs,
)
from compute.findings.areas.hemispheres import Sides, find_sides, hemisphere_indices, quadrant_means
from compute.findings.channel_flow import mean_matrix
from compute.words import listed
from dashboard.figures.focus import quadrant_figure
from dashboard.figures.ranking import ranked, ranking_figure
from dashboard.figures.style import leading_to, with_unit
from dashboard.figures.wording import measure_meaning, net_label
from dashboard.pages.findings import areas_of, proposal_notes
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, chosen_period, in_chosen_period, period_control
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table

_KEYS = ("period", *PERIOD_KEYS)


def _sides_and_matrix(view: ViewState) -> tuple[Sides, Floats]:
    require_pairs(view.record)
    return find_sides(areas_of(view), view.record.channels), mean_matrix(in_chosen_period(view))


def _direction(view: ViewState, sides: Sides) -> list[Cell]:
    flow = area_flow(in_chosen_period(view), sides.as_areas(view.record.channels), chosen_period(view))
    verdicts = [f"yes (index {flow.index[pair]:.1f})" if flow.significant[pair] else "no" for pair in ((0, 1), (1, 0))]
    question = "More active than the other side" if view.output.roles[0] == "active" else "Sends more than it receives"
    return [f"{question}, at p < {LEVEL}", *(verdicts if tested(flow) else [UNTESTED] * 2)]


def draw_indices(view: ViewState) -> Drawing:
    (sides, matrix), output = _sides_and_matrix(view), view.output
    means = quadrant_means(matrix, sides).tolist()
    rows: list[list[Cell]] = [
        ["Channels", len(sides.left), len(sides.right)],
        [with_unit("Mean within the side", output), means[0][0], means[1][1]],
        [with_unit("Mean towards the other side", output), means[0][1], means[1][0]],
    ]
    reading, notes = f"{chosen_period(view).capitalize()} time.", proposal_notes(view)
    if has_direction(view.record):
        indices, net = hemisphere_indices(net_flow(output.kind, matrix), sides), net_label(output).lower()
        rows.append(
            [
                with_unit(f"Summed {net} towards the other side", output),
                indices.left_to_right,
                -indices.left_to_right,
            ]
        )
        rows.append([with_unit("Asymmetry within the side", output), indices.within_left, indices.within_right])
        rows.insert(0, _direction(view, sides))
        reading += (
            f" Asymmetry is large where the links within a side run mostly one way (root sum of squares of {net})."
        )
        notes.append("The side of the focus has been found driving in some patients and driven in others.")
        if len(sides.left) != len(sides.right):
            notes.append("The side with more channels tends to the larger asymmetry for that reason alone.")
    return Drawing(table=Table(["Measure", "Left", "Right"], rows), reading=reading, notes=notes)


def _of_period(view: ViewState, figure: go.Figure, table: Table, reading: str) -> Drawing:
    figure = leading_to(figure, in_chosen_period(view).starts[0])
    return Drawing(figure, table, reading=f"{chosen_period(view).capitalize()} time. {reading}")


def draw_quadrants(view: ViewState) -> Drawing:
    (sides, matrix), output, channels = _sides_and_matrix(view), view.output, view.record.channels
    order = [*sides.left, *sides.right]

    def rows() -> Iterator[list[Cell]]:
        yield from ([channels[source], *matrix[source, order].tolist()] for source in order)

    reading = "The top left and bottom right quarters lie within one hemisphere; the other two cross between them."
    if neither := [name for index, name in enumerate(channels) if index not in order]:
        reading += f" On neither side, and left out: {listed(neither)}."
    table = Table([" / ".join(output.roles), *(channels[target] for target in order)], rows())
    return _of_period(view, quadrant_figure(matrix, channels, output, sides), table, reading)


def draw_row_sums(view: ViewState) -> Drawing:
    require_direction(view.record)
    (sides, matrix), channels = _sides_and_matrix(view), view.record.channels
    sums = hemisphere_indices(net_flow(view.output.kind, matrix), sides).by_channel
    title = with_unit(f"Summed {net_label(view.output).lower()}", view.output)
    side = np.full(len(channels), "", dtype=object)
    side[sides.left], side[sides.right] = "left", "right"
    table = Table(["channel", "side", title], [[channels[c], side[c], float(sums[c])] for c in ranked(sums)])
    reading = f"Further right is more: {measure_meaning(view.output, 'net')}, summed over its links (Wagner's C(i))."
    reading += " Onset channels are red." if onset_channels(view) else ""
    return _of_period(view, ranking_figure(sums, channels, title, onset_channels(view)), table, reading)


INDICES = Panel("hemispheres", "Left against right", draw_indices, _KEYS)
QUADRANTS = Panel("quadrants", "Every pair, by hemisphere", draw_quadrants, _KEYS)
ROW_SUMS = Panel("row-sums", "Net flow by channel", draw_row_sums, _KEYS)


def hemispheres_layout(view: ViewState) -> list[Component]:
    figures = html.Div([QUADRANTS.place(view), ROW_SUMS.place(view)], className="abreast")
    return [INDICES.place(view, period_control(view)), figures]
