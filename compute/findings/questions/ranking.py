"""Does any channel stand out? And how well does a ranking point to the known contacts?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from compute.arrays import Bools
from compute.findings.agreement import onset_area
from compute.findings.channel_flow import MEASURES, Measure, channel_flow, valid_mean
from compute.findings.questions.question import Question
from compute.findings.ranking import LEVEL, RESAMPLES, Ranking, rank_record, ranking_p
from compute.findings.record import Shown
from compute.findings.rows import Contacts, Finding, judge, measure_name, passing, score_name
from compute.findings.subject import Subject
from compute.findings.wording import measure_labels, periods_named
from compute.words import listed

SCORED: tuple[Shown, ...] = ("flow", "estimate", "baseline")
"""Known contacts are scored by each, so that a reader sees how much of a score is waveform."""


def ranking_in(subject: Subject, period: str) -> Ranking:
    """By the subject's measure, with intervals."""
    ranking = rank_record(subject.during(period), subject.measure, subject.choices.reduction)
    return replace(ranking, p=subject.unless_biased(ranking.p))


def scores_in(subject: Subject, period: str, measure: Measure, known: Bools) -> dict[Shown, float]:
    """The known channels' AUC by flow, by the estimate and by the baseline; without one, by the estimate alone."""
    records = [subject.during(period).showing(shown) for shown in SCORED] if known.any() else []
    reduction = subject.choices.reduction
    return {each.shown: onset_area(valid_mean(channel_flow(each, measure, reduction)), known) for each in records}


def ranking_rows(subject: Subject, period: str, measure: Measure) -> Iterator[Finding]:
    """Each channel's mean flow."""
    record, reduction = subject.during(period), subject.choices.reduction
    name, means = measure_name(record.output, measure), channel_flow(record.showing("flow"), measure, reduction)
    chances = subject.unless_biased(ranking_p(record, measure, reduction))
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


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    output, found = subject.record.output, []
    label = measure_labels(output)[subject.measure]
    rows = [row for row in rows if row.measure == measure_name(output, subject.measure)]
    for period in dict.fromkeys(row.period for row in rows):
        ranked = [row for row in rows if row.period == period]
        if names := [str(row.source) for row in passing(ranked)]:
            highest = max(ranked, key=lambda row: row.value or 0)
            remark = "" if highest.significant else f", where {highest.source} is higher still but too variable to pass"
            found.append(f"{listed(names, 4)} ({periods_named(ranked)}{remark})")
    if not found:
        return f"No channel's {label.lower()} is above the others' beyond chance ({periods_named(rows)})."
    return f"{label} is above average beyond chance in {'; '.join(found)}."


RANKING = Question(
    name="ranking",
    words="Does any channel stand out?",
    topic="the channels' ranking",
    rows=_rows,
    verdict=_verdict,
    method=f"Channels: one stands out if it lies above the average at p < {LEVEL}, allowing for the number of "
    f"channels. Intervals come from {RESAMPLES:,} block-bootstrap resamples.",
    too_little="There are too few separate windows to test whether any channel stands out.",
)
