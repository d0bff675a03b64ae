"""Does flow fall after seizures?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.errors import InputError
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge, measure_name, passing
from compute.findings.seizures.drop import ALL_CHANNELS, LEVEL, DropTest, SlidingDrop, fit_sample, sliding_drops
from compute.findings.seizures.periods import NO_SEIZURE
from compute.findings.subject import Subject
from compute.findings.wording import measure_labels
from compute.words import counted, in_words, listed


@dataclass(frozen=True)
class Drops:
    sliding: SlidingDrop
    names: list[str]
    """Of the series: channels and their mean, or areas."""
    tests: dict[int, DropTest]
    """By each seizure's index."""
    refusals: dict[int, str]
    """Why each of the other seizures has none."""


def sliding_drop(subject: Subject) -> tuple[SlidingDrop, list[str]]:
    choices = subject.choices
    areas = subject.areas if choices.falls_by_area and len(subject.areas) > 1 else ()
    return sliding_drops(subject.record, subject.measure, choices.reduction, choices.sample, areas)


def find_drops(subject: Subject) -> Drops:
    """An `InputError` says why no seizure can be tested."""
    if not subject.seizures:
        raise InputError(NO_SEIZURE)
    drops = Drops(*sliding_drop(subject), {}, {})
    for index in subject.chosen:
        try:
            test = drops.sliding.test(subject.seizures, index)
            drops.tests[index] = replace(test, p=subject.unless_biased(test.p))
        except InputError as reason:
            drops.refusals[index] = f"Seizure {index + 1} cannot be tested: {reason}."
    if not drops.tests:
        raise InputError(" ".join(drops.refusals.values()))
    return drops


def drop_rows(subject: Subject, drops: Drops) -> Iterator[Finding]:
    """Each series' t across each seizure, positive for a fall. The mean of all channels has no source."""
    for index, test in drops.tests.items():
        for name, t, p, positions in zip(drops.names, test.t, test.p, test.positions, strict=True):
            if np.isfinite(t):
                yield Finding(
                    finding="drop",
                    seizure=index + 1,
                    source=None if name == ALL_CHANNELS else name,
                    measure=measure_name(subject.record.output, subject.measure),
                    value=float(t),
                    p=float(p),
                    significant=judge(p, LEVEL, could_pass=1 / positions <= LEVEL),
                )


def _falling(rows: Sequence[Finding]) -> list[str]:
    """The series that fall beyond chance over all the seizures, by Fisher's method, allowing for their number."""
    from scipy.stats import combine_pvalues, false_discovery_control

    names = list(dict.fromkeys(str(row.source) for row in rows))
    p = np.array([combine_pvalues([row.p for row in rows if row.source == name]).pvalue for name in names])
    passes = false_discovery_control(p) <= LEVEL
    return [names[each] for each in np.argsort(p, kind="stable") if passes[each]]


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    record, rows = subject.record, [row for row in rows if row.source]
    label, falls = measure_labels(record.output)[subject.measure], Counter(row.source for row in passing(rows))
    seizures = counted(count := len({row.seizure for row in rows}), "seizure")
    each_side = in_words(round(fit_sample(record, subject.choices.sample) * max(record.window, record.step)))
    tally = (
        f"Comparing {each_side} before and after, {falls.total()} of {len(rows)} tests show a fall; chance would give "
        f"about {LEVEL * len(rows):.2g}."
    )
    if not (falling := [name for name in _falling(rows) if falls[name] >= min(2, count)]):
        return f"{label} does not fall beyond chance after the {seizures} that could be tested. {tally}"
    most = max(falls[name] for name in falling)
    names = listed([name for name in falling if falls[name] == most], 4)
    return f"{label} falls after {most} of {seizures} in {names}. {tally}"


DROP = Question(
    name="drop",
    words="Does flow fall after seizures?",
    topic="a fall after seizures",
    rows=lambda subject: drop_rows(subject, find_drops(subject)),
    verdict=_verdict,
    method="The fall after a seizure: a two-sample t, ranked among the same statistic slid over the whole record "
    "(Prasanna 2011). A channel is named only if its seizures together pass, allowing for the number of channels.",
    too_little=f"A fall could not be tested: the recording has under {1 / LEVEL:.0f} other moments to compare a "
    "seizure with, too few to rule out chance.",
)
