"""Channels ranked in each period, and the leaders by every measure."""

from functools import partial

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.findings.agreement import onset_area
from compute.findings.batches import FEWEST_FOR_AN_ERROR
from compute.findings.channel_flow import channel_flow, valid_mean
from compute.findings.ranking import Ranking, rank_channels, windows_used
from compute.findings.seizures.periods import PERIODS, Period
from compute.words import counted, listed
from dashboard.figures.focus import interval_figure
from dashboard.figures.ranking import bars_shown, ranked
from dashboard.figures.wording import below_zero, measure_labels, measure_meaning
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, filled_periods, period_map
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import Cell, Table

NOT_A_DIAGNOSIS = (
    "A high rank does not make a channel the focus. Between seizures the onset zone often receives more flow than "
    "it sends, and estimators can rank the same EEG in opposite ways."
)
ONSET_AREA = "the chance that an onset channel outranks another (AUC: 1 is always, 0.5 is chance)"


def _reading(view: ViewState, ranking: Ranking, onsets: set[int]) -> str:
    channels, order = view.record.channels, ranked(ranking.mean).tolist()
    reading = f"Further right is more: {measure_meaning(view.output, chosen_flow(view).measure)}. "
    if np.isfinite(ranking.low).any():
        above = listed([channels[c] for c in order if ranking.stands_out[c]], 6) or "none"
        reading += (
            f"Lines are 95% intervals over {counted(ranking.windows, 'window')}. Above average beyond chance: {above}."
        )
    else:
        reading += (
            f"From {counted(ranking.windows, 'window')}; intervals need {FEWEST_FOR_AN_ERROR} that do not overlap."
        )
    reading += below_zero(view.output, chosen_flow(view).measure, ranking.mean)
    reading += " Red diamonds are onset channels." if onsets else ""
    if unseen := order[bars_shown(len(channels)) :]:
        hidden = [channels[c] for c in unseen if c in onsets]
        reading += f" {len(unseen)} lower channels are not drawn{', among them ' if hidden else ''}{listed(hidden)}."
    return reading


def draw_ranking(period: Period, view: ViewState) -> Drawing:
    record, flow, onsets = (
        period_map(view).select(view.record, period),
        chosen_flow(view),
        onset_channels(view),
    )
    ranking = rank_channels(channel_flow(record, flow.measure, flow.reduction), record.overlap)
    if not np.isfinite(ranking.mean).any():
        raise NothingToShowError(f"No {period} window has a value: each is left out or not computed.")
    rows: list[list[Cell]] = [
        [
            rank,
            record.channels[c],
            *(float(each[c]) for each in (ranking.mean, ranking.low, ranking.high)),
            *("yes" if true else "no" for true in (ranking.stands_out[c], c in onsets)),
        ]
        for rank, c in enumerate(ranked(ranking.mean).tolist(), 1)
    ]
    header = [
        "rank",
        "channel",
        flow.title,
        "95% from",
        "95% to",
        "above average beyond chance",
        "onset channel",
    ]
    figure = interval_figure(ranking, record.channels, flow.title, onsets, float(record.starts[0]))
    return Drawing(figure, Table(header, rows), reading=_reading(view, ranking, onsets))


def draw_leaders(view: ViewState) -> Drawing:
    periods, labels, channels = period_map(view), measure_labels(view.output), view.record.channels
    onset = np.isin(np.arange(len(channels)), list(onset_channels(view)))
    rows: list[list[Cell]] = []
    for period in filled_periods(periods):
        record = view.record.only(periods.windows(period))
        cells: list[Cell] = []
        for measure in labels:
            flow = channel_flow(record, measure, chosen_flow(view).reduction)
            values = valid_mean(flow)
            cells.append(", ".join(channels[c] for c in ranked(values)[:3]) or None)
            cells += [round(onset_area(values, onset), 2)] * bool(onset.any())
        rows.append([period.capitalize(), windows_used(flow), *cells])
    header = [text for label in labels.values() for text in (label, "Onset AUC")[: 1 + bool(onset.any())]]
    reading = "The three highest channels by each measure"
    reading += (
        f", and {ONSET_AREA}."
        if onset.any()
        else ". Name a seizure's onset channels on the Traces screen to compare with them."
    )
    return Drawing(table=Table(["Period", "Windows", *header], rows), reading=reading, notes=[NOT_A_DIAGNOSIS])


RANKINGS = tuple(
    Panel(f"ranking-{period}", period.capitalize(), partial(draw_ranking, period), (*MEASURE_KEYS, *PERIOD_KEYS))
    for period in PERIODS
)
LEADERS = Panel("leaders", "The leaders by every measure", draw_leaders, ("reduce", *PERIOD_KEYS))


def rankings_layout(view: ViewState) -> list[Component]:
    return [
        html.Div([html.H2("Channels ranked in each period"), measure_control(view)], className="controls"),
        html.Div([panel.place(view) for panel in RANKINGS], className="abreast four"),
        LEADERS.place(view),
    ]
