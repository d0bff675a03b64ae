"""Does flow fall after seizures?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.errors import InputError
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge, measure_name, passing
from compute.findings.seizures.drop import ALL_CHANNELS, LEVEL, DropTest, SlidingDrop, sliding_drops
from compute.findings.seizures.periods import NO_SEIZURE
from compute.findings.subject import Subject
from compute.findings.wording import measure_labels
from compute.words import counted, listed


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


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    label, rows = measure_labels(subject.record.output)[subject.measure], [row for row in rows if row.source]
    seizures = counted(len({row.seizure for row in rows}), "seizure")
    if not (falls := Counter(str(row.source) for row in passing(rows))):
        return f"{label} does not fall beyond chance across the {seizures} that could be tested."
    most = max(falls.values())
    return (
        f"{label} falls across {most} of {seizures} in "
        f"{listed([name for name, count in falls.items() if count == most], 4)}. In all, {falls.total()} of "
        f"{len(rows)} tests show a fall, where chance gives about {LEVEL * len(rows):.2g}."
    )


DROP = Question(
    name="drop",
    words="Does flow fall after seizures?",
    topic="a fall after seizures",
    rows=lambda subject: drop_rows(subject, find_drops(subject)),
    verdict=_verdict,
    method="The fall after a seizure: a two-sample t, ranked among the same statistic slid over the whole record "
    "(Prasanna 2011), with no allowance for the number of channels.",
    too_little=f"A fall could not be tested: the record has under {1 / LEVEL:.0f} other places to compare a seizure "
    "with, so no fall could be beyond chance, however large.",
)
