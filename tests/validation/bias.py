"""How often each kind of verdict fires on unrelated, unlike channels, and whether a weak link is still found."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

import compute
from compute.errors import InputError
from compute.findings import links, ranking, verdicts
from compute.findings.areas import flow as areas
from compute.findings.areas.hemispheres import Sides
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import MEASURES, usual_measure
from compute.findings.seizures import candidates, drop, precursors
from compute.findings.seizures.periods import PERIODS, Periods, map_periods
from compute.signals.filters import filter_sections, zero_phase
from compute.signals.hum import find_hum
from tests.validation.signals import in_windows
from tests.validation.unlike import BONN_RATE, Windows, bonn_channel, flow_records, null_record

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
    Area(name="LA", channels=("LA1",), role="focus"),
    Area(name="LB", channels=("LB1",), role="neighbour"),
    Area(name="R", channels=("RA1", "RB1"), role="cortex"),
)
_SIDES = Sides(np.arange(2), np.arange(2, 4))


def _any(rows):
    """One verdict for a family of rows whose level holds for them all together; none if nothing was tested."""
    tested = [row.significant for row in rows if row.significant is not None]
    return [any(tested)] if tested else []


def _either_way(rows):
    """One verdict for each pair of areas in each period."""
    pairs = defaultdict(list)
    for row in rows:
        if row.target:
            pairs[row.period, row.seizure, frozenset((row.source, row.target))].append(row)
    return [verdict for pair in pairs.values() for verdict in _any(pair)]


def verdicts_on(record, seizures):
    """For each kind of verdict, whether each of its tests fired."""
    lengths = Periods(before=len(record.starts) * record.window / 12, after=len(record.starts) * record.window / 24)
    periods, fired = map_periods(record, seizures, lengths), defaultdict(list)
    rows = verdicts.link_rows(record)
    fired["links"] += _any([row for row in rows if row.measure == record.output.name])
    fired["direction"] += _any([row for row in rows if row.measure != record.output.name])
    parts = {period: record.only(periods.windows(period)) for period in PERIODS}
    for period, part in parts.items():
        for measure in dict.fromkeys(MEASURES[record.output.kind][::2]):
            fired["ranking"] += _any(verdicts.ranking_rows(part, period, measure))
            fired["ranking by the strongest link"] += _any(verdicts.ranking_rows(part, period, measure, "max"))
    if record.output.is_directed:
        # Without time reversal, which could only take verdicts away.
        rows = verdicts.area_rows(replace(record, time_reversed=None), _AREAS, periods)
        fired["areas"] += _either_way(rows)
        fired["configurations"] += [row.significant for row in rows if not row.target]
        for period, part in parts.items():
            part = replace(part, time_reversed=None)
            fired["hemispheres"] += _any(verdicts.hemisphere_rows(part, _SIDES, period))
        uncorrected = replace(parts["inter-ictal"], baseline=None, time_reversed=None)
        fired[UNCORRECTED] += _any(verdicts.hemisphere_rows(uncorrected, _SIDES, "inter-ictal"))
    with suppress(InputError):  # a short record
        sliding, names = drop.channel_drops(record, usual_measure(record.output), sample=len(record.starts) // 10)
        fired["drop"] += [
            r.significant for r in verdicts.drop_rows("", names, drop.drops_by_seizure(sliding, seizures)[0])
        ]
        fired["candidates"].append(bool(candidates.find_candidates(sliding, seizures).candidates))
    with suppress(InputError):
        fired["precursors"] += _any(verdicts.precursor_rows(record, precursors.find_precursors(record, periods)))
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


def _eight_channels(seed, seconds):
    """Of any sets between seizures, each with a deviation of 1 in every stretch."""
    random, length = np.random.default_rng([seed, 8]), round(seconds * BONN_RATE)
    return np.array([bonn_channel(name, length, random, standardised=True) for name in random.choice(list("ABCD"), 8)])


def _links(estimator, samples, notch):
    prepared = zero_phase(samples, filter_sections(BONN_RATE, (0.5, 70.0), notch))
    null = Windows(in_windows(prepared, round(10.24 * BONN_RATE)), BONN_RATE, ())
    return links.surviving_links(flow_records(estimator, null, tuple("ABCDEFGH"))[0]).survives


def planted_link(estimator, seed, seconds=1200, strength=0.3, lag=3):
    """In eight Bonn channels of which the first drives the second: whether that link survives, and how many others."""
    samples = _eight_channels(seed, seconds)
    samples[1, lag:] += strength * samples[0, :-lag]
    survives = _links(estimator, samples, find_hum(samples, BONN_RATE))
    return bool(survives[0, 1]), int(survives.sum() - survives[0, 1] - survives[1, 0])


def granger_under_hum(seed, seconds=60, size=0.1):
    """The share of unrelated pairs that pass the shift test with a shared hum, and again with found hum notched."""
    samples = _eight_channels(seed, seconds)
    samples += size * np.sqrt(2) * np.sin(2 * np.pi * 50 / BONN_RATE * np.arange(samples.shape[1]))
    shares = []
    for notch in (None, find_hum(samples, BONN_RATE)):
        window = zero_phase(samples, filter_sections(BONN_RATE, (0.5, 70.0), notch))[:, 2048:4096]
        shares.append(np.sum(compute.significance("granger", window)["granger"]["p"] <= 0.05) / 56)
    return shares
