"""Each kind of finding about one output of an analysis, as rows. Every verdict is about flow."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

import numpy as np

from compute.arrays import Bools
from compute.errors import InputError
from compute.findings.agreement import onset_area
from compute.findings.areas.configurations import NO_DOMINANT_FLOW, TYPE_NUMBERS, UNTESTED, configuration
from compute.findings.areas.flow import AreaFlow, Counted, Rule, area_flow
from compute.findings.areas.hemispheres import Sides, net_matrix
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import Measure, Reduction, channel_flow, mean_matrix, valid_mean
from compute.findings.links import LEVEL as LINK_LEVEL
from compute.findings.links import surviving_links
from compute.findings.ranking import LEVEL as RANKING_LEVEL
from compute.findings.ranking import ranking_p
from compute.findings.record import FlowRecord, Shown
from compute.findings.rows import Finding, FindingName
from compute.findings.seizures.drop import ALL_CHANNELS, DropTest
from compute.findings.seizures.drop import LEVEL as DROP_LEVEL
from compute.findings.seizures.periods import PERIODS, Period, PeriodMap
from compute.findings.seizures.precursors import LEVEL as PRECURSOR_LEVEL
from compute.findings.seizures.precursors import Precursors

SCORED: tuple[Shown, ...] = ("flow", "estimate", "baseline")
"""Onset channels are scored by each, so that a reader sees how much of a score is waveform."""


def link_rows(record: FlowRecord) -> list[Finding]:
    """Every ordered pair's mean flow, after the time-reversal test of its direction if there is one."""
    name, channels, rows = record.output.name, record.channels, []
    flow = mean_matrix(record.showing("flow"))
    tests = [(name, flow, np.full_like(flow, np.nan))]
    try:
        links = surviving_links(record)
    except InputError:
        pass  # too few windows: the rows say that nothing was tested
    else:
        tests = [(name, flow, links.p)]
        if links.direction_p is not None:
            tests.insert(0, (f"{name}.time_reversal", net_matrix(record.showing("reversal")), links.direction_p))
    for measure, values, p in tests:
        for source, target in permutations(range(len(channels)), 2):
            chance = float(p[source, target])
            rows.append(
                Finding(
                    finding="links",
                    source=channels[source],
                    target=channels[target],
                    measure=measure,
                    value=float(values[source, target]),
                    p=chance,
                    significant=_verdict(chance, LINK_LEVEL),
                )
            )
    return rows


def area_flows(
    record: FlowRecord, areas: Sequence[Area], periods: PeriodMap, counted: Counted = "all", rule: Rule = "corrected"
) -> Iterator[tuple[Period, int | None, AreaFlow]]:
    """Between seizures, and before, during and after each by its index; without the periods that have no EEG."""
    around = [(period, index) for index in range(len(periods.seizures)) for period in PERIODS[1:]]
    for period, index in [(PERIODS[0], None), *around]:
        if (windows := periods.windows(period, index)).any():
            yield period, index, area_flow(record.only(windows), areas, period, counted, rule)


def area_rows(
    record: FlowRecord, areas: Sequence[Area], periods: PeriodMap, counted: Counted = "all", rule: Rule = "corrected"
) -> list[Finding]:
    """The net flow between each two areas, and Sabesan's type of configuration, 0 standing for none of his."""
    rows = []
    for period, index, flow in area_flows(record.showing("flow"), areas, periods, counted, rule):
        seizure = None if index is None else index + 1
        rows += _net_rows("areas", record, areas, flow, period, seizure)
        if (name := configuration(flow, areas)) not in (None, UNTESTED):
            rows.append(
                Finding(
                    finding="areas",
                    period=period,
                    seizure=seizure,
                    measure=f"{record.output.name}.configuration",
                    value=TYPE_NUMBERS.get(name or "", 0),
                    significant=name != NO_DOMINANT_FLOW,
                )
            )
    return rows


def hemisphere_rows(record: FlowRecord, sides: Sides, period: Period) -> list[Finding]:
    """For a record that holds one period's windows."""
    areas = sides.as_areas(record.channels)
    return _net_rows("hemispheres", record, areas, area_flow(record.showing("flow"), areas, period), period, None)


def _net_rows(
    finding: FindingName, record: FlowRecord, areas: Sequence[Area], flow: AreaFlow, period: Period, seizure: int | None
) -> list[Finding]:
    significant = flow.significant
    return [
        Finding(
            finding=finding,
            period=period,
            seizure=seizure,
            source=areas[source].name,
            target=areas[target].name,
            measure=f"{record.output.name}.net",
            value=float(flow.sanf[source, target]),
            p=float(flow.p[source, target]),
            significant=bool(significant[source, target]) if np.isfinite(flow.index[source, target]) else None,
        )
        for source, target in permutations(range(len(areas)), 2)
    ]


def measure_name(record: FlowRecord, measure: Measure) -> str:
    """Such as `te.outflow`; an output with one value a channel goes by its own name."""
    return f"{record.output.name}.{measure}" if record.output.is_flow else record.output.name


def ranking_rows(record: FlowRecord, period: str, measure: Measure, reduction: Reduction = "mean") -> list[Finding]:
    """Each channel's flow in a record that holds one period's windows."""
    means = valid_mean(channel_flow(record.showing("flow"), measure, reduction))
    return [
        Finding(
            finding="ranking",
            period=period,
            source=channel,
            measure=measure_name(record, measure),
            value=float(mean),
            p=float(p),
            significant=_verdict(p, RANKING_LEVEL),
        )
        for channel, mean, p in zip(record.channels, means, ranking_p(record, measure, reduction), strict=True)
    ]


def onset_scores(
    record: FlowRecord, onset: Bools, measure: Measure, reduction: Reduction = "mean"
) -> dict[Shown, float]:
    """The onset channels' AUC by flow, by the estimate and by the baseline; without one, by the estimate alone."""
    records = (record.showing(shown) for shown in SCORED)
    return {each.shown: onset_area(valid_mean(channel_flow(each, measure, reduction)), onset) for each in records}


def score_rows(record: FlowRecord, period: str, onset: Bools, measure: Measure) -> list[Finding]:
    """`onset_scores` as rows that are about no one channel."""
    name = measure_name(record, measure)
    return [
        Finding(finding="ranking", period=period, measure=f"{name}.auc_{shown}", value=score)
        for shown, score in onset_scores(record, onset, measure).items()
        if math.isfinite(score)
    ]


def drop_rows(measure: str, names: Sequence[str], tests: Mapping[int, DropTest]) -> list[Finding]:
    """Each series' t across each seizure, positive for a fall. The mean of all channels has no source."""
    return [
        Finding(
            finding="drop",
            seizure=index + 1,
            source=None if name == ALL_CHANNELS else name,
            measure=measure,
            value=float(t),
            p=float(p),
            significant=_verdict(p, DROP_LEVEL),
        )
        for index, test in tests.items()
        for name, t, p in zip(names, test.t, test.p, strict=True)
        if np.isfinite(t)
    ]


def precursor_rows(record: FlowRecord, found: Precursors) -> list[Finding]:
    """The one pair that best tells pre-ictal from inter-ictal time, with its 2 AUC - 1."""
    source, target = (record.channels[channel] for channel in found.best)
    best = Finding(
        finding="precursors",
        period="pre-ictal",
        source=source,
        target=target,
        measure=record.output.name,
        value=float(found.roc[found.best]),
        p=found.p,
        significant=_verdict(found.p, PRECURSOR_LEVEL),
    )
    return [best]


def _verdict(p: float | None, level: float) -> bool | None:
    return None if p is None or math.isnan(p) else bool(p <= level)
