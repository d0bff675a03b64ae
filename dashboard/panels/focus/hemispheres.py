"""Left against right."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.flow import LEVEL, require_direction, require_pairs
from compute.findings.areas.hemispheres import (
    Sides,
    find_sides,
    hemisphere_indices,
    quadrant_means,
    side_of_channels,
    summed_net_flow,
)
from compute.findings.channel_flow import mean_matrix
from compute.findings.direction import MUST_AGREE
from compute.findings.questions.hemispheres import HEMISPHERES, side_rows
from compute.findings.ranking import highest_first
from compute.findings.rows import Finding
from compute.findings.seizures.periods import PERIODS
from compute.findings.wording import measure_meaning, net_label, values_title, with_unit
from compute.words import listed
from dashboard.figures.heatmaps import quadrant_figure
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import leading_to
from dashboard.panels.cautions import proposal_notes
from dashboard.panels.choices import PERIOD_KEYS, chosen_period, in_chosen_period
from dashboard.panels.focus.pooling import period_pooled, seizure_dots
from dashboard.panels.panel import Cell, Drawing, Panel, Table, matrix_table
from dashboard.services.view_state import ViewState

_KEYS = ("period", *PERIOD_KEYS)


def _sides_and_matrix(view: ViewState) -> tuple[Sides, Floats]:
    require_pairs(view.record)
    return find_sides(view.subject.areas, view.record.channels), mean_matrix(in_chosen_period(view))


def _direction(view: ViewState, rows: Sequence[Finding]) -> list[Cell]:
    answers = {True: "yes", False: "no", None: UNTESTED}
    question = "More active than the other side" if view.output.roles[0] == "active" else "Sends more than it receives"
    return [f"{question}, at p < {LEVEL}", *(answers[row.significant] for row in rows)]


def draw_indices(view: ViewState) -> Drawing:
    (sides, matrix), output = _sides_and_matrix(view), view.output
    means = quadrant_means(matrix, sides).tolist()
    rows: list[list[Cell]] = [
        ["Channels", len(sides.left), len(sides.right)],
        [values_title("Mean within the side", view.record), means[0][0], means[1][1]],
        [values_title("Mean towards the other side", view.record), means[0][1], means[1][0]],
    ]
    reading, notes = f"{period_pooled(view, chosen_period(view))}.", proposal_notes(view)
    headline = ""
    if output.is_directed:
        record, period = in_chosen_period(view), chosen_period(view)
        found = list(side_rows(view.subject, period))
        # The question covers the four periods; a choice within them is answered by itself, if it is long enough.
        own = HEMISPHERES.answer(view.subject, found)
        headline = (own if own.is_tested and period not in PERIODS else HEMISPHERES.ask(view.subject)).sentence
        indices, net = hemisphere_indices(record, sides), net_label(output).lower()
        rows.append(
            [
                with_unit(f"Summed {net} towards the other side", output),
                indices.left_to_right,
                -indices.left_to_right,
            ]
        )
        if own_nets := [
            hemisphere_indices(each, sides).left_to_right for each in view.subject.by_seizure(period).values()
        ]:
            counts = (f"{sum(way * net > 0 for net in own_nets)} of {len(own_nets)}" for way in (1, -1))
            rows.append(["Seizures in which that is above zero", *counts])
        rows.append([with_unit("Asymmetry within the side", output), indices.within_left, indices.within_right])
        rows.insert(0, _direction(view, found))
        reading += (
            f" Only the first row is tested. {MUST_AGREE} Asymmetry is large where the links within a side run mostly "
            f"one way (root sum of squares of {net})."
        )
        notes.append("The side of the focus has been found driving in some patients and driven in others.")
        if len(sides.left) != len(sides.right):
            notes.append("The side with more channels tends to the larger asymmetry for that reason alone.")
    return Drawing(table=Table(["Measure", "Left", "Right"], rows), reading=reading, notes=notes, headline=headline)


def _of_period(view: ViewState, figure: go.Figure, table: Table, reading: str) -> Drawing:
    figure = leading_to(figure, in_chosen_period(view).starts[0])
    return Drawing(figure, table, reading=f"{period_pooled(view, chosen_period(view))}. {reading}")


def draw_quadrants(view: ViewState) -> Drawing:
    (sides, matrix), output, channels = _sides_and_matrix(view), view.output, view.record.channels
    order = [*sides.left, *sides.right]
    reading = "The top left and bottom right quarters lie within one hemisphere; the other two cross between them."
    if neither := [name for index, name in enumerate(channels) if index not in order]:
        reading += f" On neither side, and left out: {listed(neither)}."
    table = matrix_table(output, [channels[each] for each in order], matrix[np.ix_(order, order)])
    return _of_period(view, quadrant_figure(matrix, channels, output, sides), table, reading)


def draw_row_sums(view: ViewState) -> Drawing:
    require_direction(view.record)
    sums, channels = summed_net_flow(in_chosen_period(view)), view.record.channels
    title = values_title(f"Summed {net_label(view.output).lower()}", view.record)
    side = side_of_channels(view.subject.areas, channels)
    table = Table(["channel", "side", title], [[channels[c], side[c], float(sums[c])] for c in highest_first(sums)])
    reading = f"Further right is more: {measure_meaning(view.output, 'net')}, summed over its links (Wagner's C(i))."
    reading += " Onset channels are red." if view.subject.onset_channels else ""
    dots, key = seizure_dots(view, chosen_period(view), summed_net_flow)
    figure = ranking_figure(sums, channels, title, view.subject.onset_channels, **dots)
    return _of_period(view, figure, table, reading + key)


INDICES = Panel("hemispheres", "Left against right", draw_indices, _KEYS)
QUADRANTS = Panel("quadrants", "Every pair, by hemisphere", draw_quadrants, _KEYS)
ROW_SUMS = Panel("row-sums", "Net flow by channel", draw_row_sums, _KEYS)
