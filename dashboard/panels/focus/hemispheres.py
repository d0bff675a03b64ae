"""Left against right."""

from collections.abc import Iterator, Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Kind
from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.flow import LEVEL, MUST_AGREE, require_direction, require_pairs
from compute.findings.areas.hemispheres import (
    Sides,
    find_sides,
    hemisphere_indices,
    quadrant_means,
    side_of_channels,
    summed_net_flow,
    tested_sums,
)
from compute.findings.channel_flow import mean_matrix
from compute.findings.questions.hemispheres import HEMISPHERES, side_rows
from compute.findings.ranking import LEVEL as RANKING_LEVEL
from compute.findings.ranking import highest_first
from compute.findings.record import FlowRecord
from compute.findings.rows import Finding, judge
from compute.findings.seizures.extent import EXTENT_COLUMNS
from compute.findings.seizures.periods import PERIODS
from compute.findings.wording import measure_meaning, net_label, values_title, with_unit
from compute.words import listed
from dashboard.figures.heatmaps import quadrant_figure
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import leading_to
from dashboard.panels.cautions import proposal_notes, rankable
from dashboard.panels.choices import PERIOD_KEYS, chosen_period, in_chosen_period
from dashboard.panels.flow.channels import require_values
from dashboard.panels.focus.pooling import period_pooled, seizure_dots
from dashboard.panels.panel import Cell, Drawing, Panel, Table, matrix_table
from dashboard.services.view_state import ViewState

_KEYS = ("period", *PERIOD_KEYS)
_ANSWERS = {True: "yes", False: "no", None: UNTESTED}


def _sides_and_matrix(view: ViewState) -> tuple[Sides, Floats]:
    require_pairs(view.record)
    return find_sides(view.subject.areas, view.record.channels), mean_matrix(in_chosen_period(view))


def _direction(view: ViewState, rows: Sequence[Finding]) -> list[Cell]:
    question = "More active than the other side" if view.output.roles[0] == "active" else "Sends more than it receives"
    return [f"{question}, at p < {LEVEL}", *(_ANSWERS[row.significant] for row in rows)]


def _asymmetries(record: FlowRecord, sides: Sides) -> Iterator[list[Cell]]:
    """A root sum of squares is never negative. That of flow is a difference of two, and so comes with the first."""
    for each in (record.showing("estimate"), record) if record.shown == "flow" else (record,):
        title = "One-way flow within the side" + (", less its bias" if each.shown == "flow" else "")
        indices = hemisphere_indices(each, sides)
        yield [values_title(title, each), indices.within_left, indices.within_right]


def draw_indices(view: ViewState) -> Drawing:
    (sides, matrix), output = _sides_and_matrix(view), view.output
    means, extent = quadrant_means(matrix, sides).tolist(), view.subject.extent(chosen_period(view))
    rows: list[list[Cell]] = [
        ["Channels", len(sides.left), len(sides.right)],
        [f"Minutes of EEG{f' ({extent.flag})' if extent.flag else ''}", extent.minutes, extent.minutes],
        [values_title("Mean within the side", view.record), means[0][0], means[1][1]],
        [values_title("Mean towards the other side", view.record), means[0][1], means[1][0]],
    ]
    if output.kind is Kind.ANTISYMMETRIC:  # its mean within a side is zero by definition
        del rows[2]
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
        rows += _asymmetries(record, sides)
        rows.insert(0, _direction(view, found))
        reading += (
            f" Only the first row is tested. {MUST_AGREE} One-way flow is the overall size of {net} among a side's "
            "own channels (Wagner's asymmetry)."
        )
        reading += " Less its bias, it is near or below zero where there is none." if record.shown == "flow" else ""
        notes.append("The side of the focus has been found driving in some patients and driven in others.")
        if len(sides.left) != len(sides.right):
            notes.append("The side with more channels tends to more one-way flow for that reason alone.")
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
    record, channels, period = rankable(in_chosen_period(view)), view.record.channels, chosen_period(view)
    sums, ranking = summed_net_flow(record), tested_sums(record)
    require_values(view, sums, spanned=False)
    is_tested = record.shown == "flow" and bool(np.isfinite(ranking.p).any())
    drawn, title = ranking.mean if is_tested else sums, values_title(f"Summed {net_label(view.output).lower()}", record)
    side, extent = side_of_channels(view.subject.areas, channels), view.subject.extent(period)
    order, verdicts = highest_first(drawn).tolist(), [judge(p, RANKING_LEVEL, is_tested) for p in ranking.p]
    numbers = np.column_stack([sums, drawn, *np.where(is_tested, [ranking.low, ranking.high], np.nan)]).tolist()
    rows = [[channels[c], side[c], *numbers[c], _ANSWERS[verdicts[c]], *extent.cells] for c in order]
    table = Table(["channel", "side", title, "as drawn", "from", "to", "beyond chance", *EXTENT_COLUMNS], rows)
    reading = f"Further right is more: {measure_meaning(view.output, 'net')}, summed over its links (Wagner's C(i)). "
    if is_tested:
        above = listed([channels[c] for c in order if verdicts[c]], 6) or "none"
        reading += f"Lines show the uncertainty. Above zero beyond chance: {above}."
        reading += " Grey points clear it, but fail the test of direction." if ranking.fails_reversal.any() else ""
    else:
        reading += "These values are not tested against chance."
    reading += " Onset channels are red." if view.subject.onset_channels else ""
    dots, key = seizure_dots(view, period, lambda own: summed_net_flow(own.for_tests() if is_tested else own))
    intervals = ranking if is_tested else None
    figure = ranking_figure(drawn, channels, title, view.subject.onset_channels, is_tested, intervals, **dots)
    return _of_period(view, figure, table, reading + key)


INDICES = Panel("hemispheres", "Left against right", draw_indices, _KEYS)
QUADRANTS = Panel("quadrants", "Every pair, by hemisphere", draw_quadrants, _KEYS)
ROW_SUMS = Panel("row-sums", "Net flow by channel", draw_row_sums, _KEYS)
