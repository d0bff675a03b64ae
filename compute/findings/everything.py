"""All the findings about one output of an analysis, under the default settings."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from compute.arrays import Bools
from compute.errors import InputError
from compute.findings import verdicts
from compute.findings.areas.hemispheres import find_sides
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import MEASURES, usual_measure
from compute.findings.record import FlowRecord
from compute.findings.rows import Finding, FindingName
from compute.findings.seizures.drop import channel_drops, drops_by_seizure
from compute.findings.seizures.periods import FIRST_PERIOD, PERIODS, PeriodMap, map_periods, precursor_periods
from compute.findings.seizures.precursors import find_precursors


@dataclass(frozen=True)
class Subject:
    """What findings are drawn from."""

    record: FlowRecord
    periods: PeriodMap
    areas: Sequence[Area]
    onset: Bools
    """The channels that a clinician has named as the onset of any seizure."""


def all_findings(subject: Subject, without: Collection[FindingName] = ()) -> list[Finding]:
    """A kind of finding that the data do not allow, such as hemispheres with one side recorded, has no rows."""
    kinds = KINDS if subject.record.output.is_flow else {"ranking": rankings}
    rows: list[Finding] = []
    for name, kind in kinds.items():
        if name not in without:
            with suppress(InputError):
                rows += kind(subject)
    return rows


def _links(subject: Subject) -> Iterator[Finding]:
    yield from verdicts.link_rows(subject.record)


def _areas(subject: Subject) -> Iterator[Finding]:
    if len(subject.areas) > 1:
        yield from verdicts.area_rows(subject.record, subject.areas, subject.periods)


def _hemispheres(subject: Subject) -> Iterator[Finding]:
    sides = find_sides(subject.areas, subject.record.channels)
    for period in PERIODS:
        if (windows := subject.periods.windows(period)).any():
            yield from verdicts.hemisphere_rows(subject.record.only(windows), sides, period)


def rankings(subject: Subject) -> Iterator[Finding]:
    record, periods = subject.record, subject.periods
    chosen: dict[str, Bools] = {period: periods.windows(period) for period in PERIODS}
    chosen[FIRST_PERIOD] = periods.first_seconds(record)
    for period, windows in chosen.items():
        for measure in MEASURES[record.output.kind] if windows.any() else ():
            yield from verdicts.ranking_rows(record.only(windows), period, measure)
            yield from verdicts.score_rows(record.only(windows), period, subject.onset, measure)


def _drops(subject: Subject) -> Iterator[Finding]:
    if subject.periods.seizures:
        measure = usual_measure(subject.record.output)
        sliding, names = channel_drops(subject.record, measure)
        tests, _ = drops_by_seizure(sliding, subject.periods.seizures)
        yield from verdicts.drop_rows(verdicts.measure_name(subject.record, measure), names, tests)


def _precursors(subject: Subject) -> Iterator[Finding]:
    record, seizures = subject.record, subject.periods.seizures
    periods = map_periods(record, seizures, precursor_periods(record, seizures, subject.periods.periods))
    yield from verdicts.precursor_rows(record, find_precursors(record, periods))


KINDS: dict[str, Callable[[Subject], Iterator[Finding]]] = {
    "links": _links,
    "areas": _areas,
    "hemispheres": _hemispheres,
    "ranking": rankings,
    "drop": _drops,
    "precursors": _precursors,
}
