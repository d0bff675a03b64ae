"""How often each kind of verdict fires on unrelated, unlike channels, and what hum does."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

import compute
from compute.errors import InputError
from compute.findings import ranking
from compute.findings.areas import flow as areas
from compute.findings.areas.hemispheres import find_sides
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import MEASURES
from compute.findings.links import rule as links
from compute.findings.questions.areas import AREAS
from compute.findings.questions.drop import DROP, sliding_drop
from compute.findings.questions.hemispheres import side_rows
from compute.findings.questions.links import LINKS
from compute.findings.questions.precursors import PRECURSORS
from compute.findings.questions.ranking import ranking_rows
from compute.findings.rows import tested
from compute.findings.seizures import candidates, drop, precursors
from compute.findings.seizures.periods import PERIODS
from compute.findings.subject import Choices, Subject
from compute.signals.filters import filter_sections, zero_phase
from compute.signals.hum import find_hum
from tests.validation.mixed import equally_loud
from tests.validation.unlike import BONN_RATE, flow_records, null_record

LEVELS = {
    "links": links.LEVEL,
    "direction": links.LEVEL,
    "areas": areas.LEVEL,
    "configurations": 3 * areas.LEVEL,  # any of three pairs
    "hemispheres": areas.LEVEL,
    "ranking": ranking.LEVEL,
    "ranking by the strongest link": ranking.LEVEL,
    "drop": drop.LEVEL,
    "candidates": candidates.LEVEL,
    "precursors": precursors.LEVEL,
}
UNCORRECTED = "hemispheres as estimated"
_AREAS = (
    Area(name="LA", channels=("LA1",), role="focus", hemisphere="left"),
    Area(name="LB", channels=("LB1",), role="neighbour", hemisphere="left"),
    Area(name="R", channels=("RA1", "RB1"), role="cortex", hemisphere="right"),
)


def any_of(rows):
    """One verdict for a family of rows whose level holds for them all together; none if nothing was tested."""
    verdicts = [row.significant for row in tested(rows)]
    return [any(verdicts)] if verdicts else []


def either_way(rows):
    """One verdict for each pair of areas in each period."""
    pairs = defaultdict(list)
    for row in rows:
        if row.target:
            pairs[row.period, row.seizure, frozenset((row.source, row.target))].append(row)
    return [verdict for pair in pairs.values() for verdict in any_of(pair)]


def verdicts_on(record, seizures):
    """For each kind of verdict, whether each of its tests fired."""
    seconds, nobody = len(record.starts) * record.window, np.zeros(len(record.channels), dtype=bool)
    choices = Choices(before=seconds / 12, horizon=seconds / 12, after=seconds / 24, sample=len(record.starts) // 10)
    subject, fired = Subject(record, tuple(seizures), _AREAS, nobody, nobody, choices), defaultdict(list)
    rows = LINKS.ask(subject).rows
    fired["links"] += any_of([row for row in rows if row.measure == record.output.name])
    fired["direction"] += any_of([row for row in rows if row.measure != record.output.name])
    periods = [period for period in PERIODS if period in subject.windows]
    by_strongest = replace(subject, choices=replace(choices, reduction="max"))
    for period in periods:
        for measure in dict.fromkeys(MEASURES[record.output.kind][::2]):
            fired["ranking"] += any_of(ranking_rows(subject, period, measure))
            fired["ranking by the strongest link"] += any_of(ranking_rows(by_strongest, period, measure))
    if record.output.is_directed:
        # With a time reversal that always agrees, as a real one could only take verdicts away.
        unreversed = replace(subject, record=replace(record, time_reversed=record.baseline))
        rows = AREAS.ask(unreversed).rows
        fired["areas"] += either_way(rows)
        fired["configurations"] += [row.significant for row in tested(rows) if not row.target]
        for period in periods:
            fired["hemispheres"] += any_of(side_rows(unreversed, period))
        sides = find_sides(_AREAS, record.channels).as_areas(record.channels)
        uncorrected = areas.area_flow(replace(unreversed.during("inter-ictal"), baseline=None), sides)
        fired[UNCORRECTED] += [bool(uncorrected.is_one_sided.any())] if np.isfinite(uncorrected.index).any() else []
    fired["drop"] += [row.significant for row in tested(DROP.ask(subject).rows)]
    with suppress(InputError):  # a short record
        fired["candidates"].append(bool(candidates.find_candidates(sliding_drop(subject)[0], seizures).candidates))
    fired["precursors"] += any_of(PRECURSORS.ask(subject).rows)
    return fired


def false_alarms(estimator, source, runs, windows, length, changing):
    """By output and kind of verdict, `[record, 2]`: how many of its tests fired, and how many there were."""
    counts = defaultdict(list)
    for seed in range(runs):
        null = null_record(source, windows, length, changing, seed)
        for record in flow_records(estimator, null, reversal=windows < 100):
            for kind, fired in verdicts_on(record, null.seizures).items():
                if fired:
                    counts[record.output.name, kind].append((sum(fired), len(fired)))
    return {key: np.array(rows) for key, rows in counts.items()}


def within_level(counts, level):
    """Whether a rate is at most three standard errors above its level. Records are the independent units."""
    fired, tests = counts.T
    rate = fired.sum() / tests.sum()
    between_records = np.sqrt(np.sum((fired - rate * tests) ** 2)) / tests.sum()
    return rate <= level + 3 * max(between_records, np.sqrt(level * (1 - level) / tests.sum()))


def granger_under_hum(seed, seconds=60, size=0.1):
    """The share of unrelated pairs that pass the shift test with a shared hum, and again with found hum notched."""
    samples = equally_loud("Bonn", 8, seconds, np.random.default_rng([seed, 8]))
    samples += size * np.sqrt(2) * np.sin(2 * np.pi * 50 / BONN_RATE * np.arange(samples.shape[1]))
    shares = []
    for notch in (None, find_hum(samples, BONN_RATE)):
        window = zero_phase(samples, filter_sections(BONN_RATE, (0.5, 70.0), notch))[:, 2048:4096]
        shares.append(np.sum(compute.significance("granger", window)["granger"]["p"] <= 0.05) / 56)
    return shares
