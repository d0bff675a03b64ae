"""Does one area lead another?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from compute.findings.areas.configurations import NO_DOMINANT_FLOW, TYPE_NUMBERS, UNTESTED, configuration
from compute.findings.areas.flow import LEVEL, AreaFlow, area_flow, follows_the_paper
from compute.findings.areas.layout import Area
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, passing
from compute.findings.seizures.periods import PERIODS, Period
from compute.findings.subject import Subject
from compute.findings.wording import link_name, net_label
from compute.words import counted

PAPERS_RULE = "This is Sabesan's own rule, on the values as estimated: bias alone can pass it."

AreaFlows = dict[tuple[Period, int | None], AreaFlow]
"""By period and the index of its seizure, which is None between seizures. A period without EEG is left out."""


def area_flows(subject: Subject) -> AreaFlows:
    """Among the subject's `nodes`."""
    areas = _tested_areas(subject)
    places = [areas.index(node) for node in subject.nodes]
    return {key: flow.among(places) for key, flow in _flows(subject, areas).items()}


def without_bias(subject: Subject, flow: AreaFlow) -> AreaFlow:
    return replace(flow, p=subject.unless_biased(flow.p), threshold=subject.unless_biased(flow.threshold))


def net_rows(flow: AreaFlow, areas: Sequence[Area], about: Finding) -> Iterator[Finding]:
    """A row like `about` for the net flow from each area to each other."""
    significant = flow.significant
    for source, target in permutations(range(len(areas)), 2):
        yield replace(
            about,
            source=areas[source].name,
            target=areas[target].name,
            value=float(flow.sanf[source, target]),
            p=float(flow.p[source, target]),
            significant=bool(significant[source, target]) if np.isfinite(flow.p[source, target]) else None,
        )


def _tested_areas(subject: Subject) -> tuple[Area, ...]:
    """All of them, even if only the three with roles are shown."""
    return subject.areas if set(subject.nodes) <= set(subject.areas) else subject.nodes


def _flows(subject: Subject, areas: Sequence[Area]) -> AreaFlows:
    choices, flows = subject.choices, {}
    around = [(period, index) for index in subject.chosen for period in PERIODS[1:]]
    for period, index in [(PERIODS[0], None), *around]:
        if (windows := subject.period_map.windows(period, index)).any():
            flow = area_flow(subject.record.only(windows), areas, period, choices.counted, choices.rule)
            flows[period, index] = without_bias(subject, flow)
    return flows


def _rows(subject: Subject) -> Iterator[Finding]:
    """The net flow between each two areas, and Sabesan's type of configuration, 0 standing for none of his."""
    name, areas = subject.record.output.name, _tested_areas(subject)
    for (period, index), flow in _flows(subject.showing("flow"), areas).items():
        seizure = None if index is None else index + 1
        about = Finding(finding="areas", period=period, seizure=seizure, measure=f"{name}.net", value=None)
        yield from net_rows(flow, areas, about)
        if (pattern := configuration(flow, areas)) and pattern != UNTESTED:
            number = TYPE_NUMBERS.get(pattern, 0)
            yield replace(about, measure=f"{name}.configuration", value=number, significant=pattern != NO_DOMINANT_FLOW)


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    output, shown = subject.record.output, {node.name for node in subject.nodes}
    pairs = [row for row in rows if row.source in shown and row.target in shown]
    between = "areas" if len(shown) == len(_tested_areas(subject)) else "the three areas with roles"
    flow, periods = f"{net_label(output).lower()} between {between}", len({(row.period, row.seizure) for row in pairs})
    found = Counter(link_name(output, str(row.source), str(row.target)) for row in passing(pairs))
    if not pairs:
        sentence = f"The {flow} could not be tested."
    elif not found:
        sentence = f"No {flow} is beyond chance."
    elif periods == 1:
        named = "; ".join(list(found)[:3])
        sentence = f"{flow.capitalize()} is beyond chance for {counted(len(found), 'pair')}: {named}."
    else:
        named = "; ".join(f"{name} in {count} of {periods} periods" for name, count in found.most_common(3))
        sentence = f"{flow.capitalize()} is beyond chance most often for {named}."
    return f"{sentence} {PAPERS_RULE}" if follows_the_paper(subject.choices.counted, subject.choices.rule) else sentence


AREAS = Question(
    name="areas",
    words="Does one area lead another?",
    topic="flow between areas",
    rows=_rows,
    verdict=_verdict,
    method="Areas: the mean over their channel pairs, one way less the other (Sabesan et al.), tested at "
    f"p < {LEVEL} by Student's t. It allows for serial correlation unless a note says otherwise, but not for the "
    "number of pairs and periods.",
    too_little="There are too few separate windows to test the areas.",
)
