"""Does any channel stand out? And how well does a ranking point to the known contacts?"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from compute.arrays import Bools
from compute.findings.agreement import onset_area
from compute.findings.channel_flow import MEASURES, Measure, channel_flow, valid_mean
from compute.findings.direction import must_agree, too_few
from compute.findings.links.rule import NO_REVERSAL
from compute.findings.questions.question import Question
from compute.findings.ranking import LEVEL, Ranking, highest_first, judged_ranking
from compute.findings.record import Shown
from compute.findings.rows import Contacts, Finding, judge, measure_name, score_name
from compute.findings.seizures.periods import PERIOD_TITLES
from compute.findings.subject import Subject
from compute.findings.wording import measure_labels, net_label, on_the_reference
from compute.words import listed

NO_DIRECTION = "A high rank need not mean driving: a shared reference alone can raise it."
SCORED: tuple[Shown, ...] = ("flow", "estimate", "baseline")
"""Known contacts are scored by each, so that a reader sees how much of a score is waveform."""


def scores_in(subject: Subject, period: str, measure: Measure, known: Bools) -> dict[Shown, float]:
    """The known channels' AUC by flow, by the estimate and by the baseline; without one, by the estimate alone."""
    records = [subject.during(period).trusted().showing(shown) for shown in SCORED] if known.any() else []
    reduction = subject.choices.reduction
    return {each.shown: onset_area(valid_mean(channel_flow(each, measure, reduction)), known) for each in records}


def ranking_rows(subject: Subject, period: str, measure: Measure) -> Iterator[Finding]:
    """Each channel's mean flow."""
    record, reduction = subject.during(period), subject.choices.reduction
    name, means = measure_name(record.output, measure), channel_flow(record.showing("flow"), measure, reduction)
    chances = np.full(len(record.channels), np.nan)
    if record.baseline is not None:  # without one bias alone would pass, and only flow has one
        chances = judged_ranking(record, measure, reduction).p
    for channel, mean, p in zip(record.channels, valid_mean(means).tolist(), chances.tolist(), strict=True):
        verdict = judge(p, LEVEL)
        yield Finding(
            finding="ranking", period=period, source=channel, measure=name, value=mean, p=p, significant=verdict
        )


def _rows(subject: Subject) -> Iterator[Finding]:
    """By every measure: the channels, and then the scores, which are about no one channel."""
    output = subject.record.output
    known: dict[Contacts, Bools] = {"onset": subject.onset, "resected": subject.resected}
    for period in subject.windows:
        for measure in MEASURES[output.kind]:
            yield from ranking_rows(subject, period, measure)
            for contacts, channels in known.items():
                for shown, score in scores_in(subject, period, measure, channels).items():
                    if math.isfinite(score):
                        name = score_name(measure_name(output, measure), shown, contacts)
                        yield Finding(finding="ranking", period=period, measure=name, value=score)


def _rows_of_chosen_measure(subject: Subject) -> Iterator[Finding]:
    for period in subject.windows:
        yield from ranking_rows(subject, period, subject.measure)


def _named(
    subject: Subject, rankings: Mapping[str, Ranking], chosen: Callable[[Ranking], Bools], minutes: bool = False
) -> str:
    """Such as `LT1 (pre-ictal: 2 h; ictal: 3 min); LT2 and LT1 (post-ictal: 1 h)`, the highest first."""
    periods = defaultdict(list)
    for period, ranking in rankings.items():
        order = highest_first(np.where(chosen(ranking), ranking.mean, np.nan))
        periods[listed((subject.record.channels[each] for each in order), 4)].append(period)
    named = subject.named if minutes else lambda when: listed(PERIOD_TITLES[period].lower() for period in when)
    return "; ".join(f"{names} ({named(when)})" for names, when in periods.items() if names)


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    record, measure, reduction = subject.record, subject.measure, subject.choices.reduction
    label = measure_labels(record.output)[measure]
    if not (rows := [row for row in rows if row.measure == measure_name(record.output, measure)]):
        return _why_untested(subject)
    periods = dict.fromkeys(str(row.period) for row in rows)
    rankings = {period: judged_ranking(subject.during(period), measure, reduction) for period in periods}
    sentences, above = [], _named(subject, rankings, lambda each: each.stands_out, minutes=True)
    if above:
        sentences.append(f"{label} is above average beyond chance in {above}.")
    if none := [row for row in rows if not rankings[str(row.period)].stands_out.any()]:
        sentences.append(f"No channel's {label.lower()} stands out ({subject.named(row.period for row in none)}).")
    if highest := _named(subject, rankings, lambda each: each.is_passed_over):
        sentences.append(f"Ranked highest, but too unsteady to rule out chance: {highest}.")
    if mixed := _named(subject, rankings, lambda each: each.fails_reversal):
        check = "the tests of direction" if record.rhythms else "playing the EEG backwards"
        sentences.append(f"Above average, but not confirmed by {check}: {mixed}.")
    caution = f" {NO_DIRECTION}" if above and (record.output.is_directed or record.reference.kind != "bipolar") else ""
    if above and measure == "net" and record.reference.kind != "average":
        caution = on_the_reference(record)
    return " ".join(sentences) + subject.untested(subject.windows, rows) + caution


def _why_untested(subject: Subject) -> str:
    if subject.measure != "net":
        return "There is too little EEG to test whether any channel stands out."
    reason = NO_REVERSAL if subject.record.time_reversed is None else too_few(subject.record)
    return f"Whether any channel's {net_label(subject.record.output).lower()} stands out could not be tested. {reason}"


RANKING = Question(
    name="ranking",
    words="Does any channel stand out?",
    topic="the channels' ranking",
    rows=_rows,
    verdict=_verdict,
    rows_for_verdict=_rows_of_chosen_measure,
    method=f"Channels: one stands out if it lies above the average at p < {LEVEL}, allowing for the number of "
    f"channels, which is where its interval clears the average. Only a net flow is a direction. "
    f"{must_agree(LEVEL)}",
    why_untested=_why_untested,
)
