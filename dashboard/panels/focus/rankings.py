"""Channels ranked in each period, and the highest by every measure."""

from functools import partial

import numpy as np

from compute.arrays import Floats
from compute.findings.channel_flow import channel_flow, valid_mean
from compute.findings.questions.ranking import RANKING, scores_in
from compute.findings.ranking import COVERAGE, Ranking, highest_first, rank_record, windows_used
from compute.findings.record import FlowRecord, Shown
from compute.findings.reference import SHARING
from compute.findings.seizures.extent import EXTENT_COLUMNS
from compute.findings.seizures.periods import PERIOD_TITLES
from compute.findings.wording import about_zero, measure_labels, measure_meaning
from compute.words import counted, listed
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import leading_to
from dashboard.panels.cautions import rankable
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS, chosen_flow
from dashboard.panels.flow.channels import onsets_below, unranked
from dashboard.panels.focus.pooling import period_pooled, seizure_dots
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import VALUES, NothingToShowError, ViewState

NOT_A_DIAGNOSIS = (
    "A high rank does not make a channel the focus. Between seizures the onset zone often has more inflow than "
    "outflow, and two measures can rank the same EEG in opposite ways."
)
_ANSWERS = {True: "yes", False: "no"}
SCORES = (
    "Onset AUC is the chance that an onset channel outranks another: 1 is always, 0.5 is chance. Where the bias "
    "scores as well, the score comes from the waveforms and not from flow."
)


def _reading(view: ViewState, ranking: Ranking, onsets: set[int]) -> str:
    channels, order = view.record.channels, highest_first(ranking.mean).tolist()
    reading = f"Further right is more: {measure_meaning(view.output, chosen_flow(view).measure)}. "
    windows = counted(ranking.windows, "window")
    if np.isfinite(ranking.average):
        above = listed([channels[c] for c in order if ranking.stands_out[c]], 6) or "none"
        reading += f"Lines show the uncertainty, over {windows} with no onset or end. "
        reading += f"Above the average (dashed, or zero) beyond chance: {above}."
        if mixed := listed([channels[c] for c in order if ranking.fails_reversal[c]], 6):
            reading += f" Grey ones are above it too, but not confirmed by playing the EEG backwards: {mixed}."
        reading += f" {SHARING}" if view.record.reference.sharing else ""
    elif np.isfinite(ranking.low).any():
        reading += f"Lines are {COVERAGE:.0%} intervals over {windows}, and no test against chance."
    else:
        reading += f"From {windows}, not tested against chance."
    reading += about_zero(view.record, ranking.mean)
    reading += " Red diamonds are onset channels." if onsets else ""
    reading += unranked(channels, ranking.mean)
    return reading


def draw_ranking(period: str, view: ViewState) -> Drawing:
    record, flow, onsets = rankable(view.subject.during(period)), chosen_flow(view), view.subject.onset_channels
    ranking = rank_record(record, flow.measure, flow.reduction)
    if not np.isfinite(ranking.mean).any():
        raise NothingToShowError(f"No {period} window has a value: each is left out or not computed.")
    extent = view.subject.extent(period)
    of_all = valid_mean(channel_flow(record, flow.measure, flow.reduction))
    rows: list[list[Cell]] = [
        [
            rank,
            record.channels[c],
            *(float(each[c]) for each in (of_all, ranking.mean, ranking.low, ranking.high)),
            _ANSWERS[bool(ranking.stands_out[c])] if np.isfinite(ranking.p[c]) else None,
            _ANSWERS[c in onsets],
            *extent.cells,
        ]
        for rank, c in enumerate(highest_first(ranking.mean).tolist(), 1)
    ]
    header = ["rank", "channel", flow.title, "as drawn", "from", "to", "above average beyond chance", "onset channel"]

    def means(own: FlowRecord) -> Floats:
        own = own.for_tests() if np.isfinite(ranking.average) else own
        return valid_mean(channel_flow(own, flow.measure, flow.reduction))

    dots, key = seizure_dots(view, period, means)
    figure = ranking_figure(ranking.mean, record.channels, flow.title, onsets, True, ranking, **dots)
    figure = leading_to(figure, record.starts[0])
    reading = f"{period_pooled(view, period)}. {_reading(view, ranking, onsets)}{key}"
    return Drawing(
        figure, Table([*header, *EXTENT_COLUMNS], rows), reading=reading, hint=onsets_below(view, ranking.mean)
    )


def draw_leaders(view: ViewState) -> Drawing:
    labels, channels, reduction = measure_labels(view.output), view.record.channels, chosen_flow(view).reduction
    rows: list[list[Cell]] = []
    scored: dict[Shown, float] = {}
    for period in view.subject.windows:
        about: list[Cell] = [PERIOD_TITLES[period], len(view.subject.by_seizure(period)) or None]
        about.append(str(view.subject.extent(period)))
        for measure, label in labels.items():
            flow = channel_flow(rankable(view.subject.during(period)), measure, reduction)
            scored = scores_in(view.subject, period, measure, view.subject.onset)
            first = ", ".join(channels[c] for c in highest_first(valid_mean(flow))[:3]) or None
            rows.append([*about, windows_used(flow), label, first, *(round(s, 2) for s in scored.values())])
    scores = [score_title(view.record, shown) for shown in scored]
    header = ["Period", "Seizures pooled", "EEG", "Windows", "Measure", "Highest", *scores]
    reading = "The three highest channels by each measure, over all windows and pairs, untested."
    reading += f" {SCORES}" if scored else ""
    hint = "" if scored else "Name a seizure's onset channels on the Onset or Traces screen to compare with them."
    return Drawing(table=Table(header, rows), reading=reading, hint=hint, notes=[NOT_A_DIAGNOSIS])


def score_title(record: FlowRecord, shown: Shown) -> str:
    return f"Onset AUC, {VALUES[shown].lower()}" if record.output.is_flow else "Onset AUC"


RANKINGS = {
    period: Panel(
        f"ranking-{period.replace(' ', '-')}",
        title.removesuffix(" of seizures"),
        partial(draw_ranking, period),
        (*MEASURE_KEYS, *PERIOD_KEYS),
    )
    for period, title in PERIOD_TITLES.items()
}
RANKING_VERDICT = Panel(
    "ranking-verdict",
    "",
    lambda view: Drawing(headline=RANKING.sentence(view.subject)),
    (*MEASURE_KEYS, *PERIOD_KEYS),
)
LEADERS = Panel(
    "leaders", "The highest by every measure", draw_leaders, ("reduce", *PERIOD_KEYS), progress_text="Ranking"
)
