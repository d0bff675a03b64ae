"""Does one area drive another?"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from compute.findings.areas.configurations import NO_DOMINANT_FLOW, TYPE_NUMBERS, UNTESTED, configuration
from compute.findings.areas.flow import LEVEL, MUST_AGREE, AreaFlow, area_flow
from compute.findings.areas.layout import Area
from compute.findings.direction import why_untested
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge, passing
from compute.findings.seizures.periods import PERIODS, Period, as_period
from compute.findings.subject import Subject
from compute.findings.wording import link_name, net_label, on_the_reference
from compute.words import counted, listed

PAPERS_RULE = "This is Sabesan's own rule, and no test of direction: bias alone can pass it, as can a shared reference."

_MOST_NAMED = 4
"""Types 1 to 3 have four arrows between them."""
WHEN: dict[Period, str] = {"pre-ictal": "before", "ictal": "during", "post-ictal": "after"}

Occasion = tuple[Period, int | None]
"""A period and the index of its seizure, which is None between seizures."""
AreaFlows = dict[Occasion, AreaFlow]
"""A period without EEG is left out."""


def area_flows(subject: Subject) -> AreaFlows:
    """Among the subject's `nodes`."""
    areas = _tested_areas(subject)
    places = [areas.index(node) for node in subject.nodes]
    return {key: flow.among(places) for key, flow in _flows(subject, areas).items()}


def without_bias(subject: Subject, flow: AreaFlow) -> AreaFlow:
    p, threshold = subject.unless_biased(flow.p), subject.unless_biased(flow.threshold)
    return replace(flow, p=p, threshold=threshold, coupled=flow.coupled & (not subject.lacks_baseline))


def net_rows(flow: AreaFlow, areas: Sequence[Area], about: Finding) -> Iterator[Finding]:
    """A row like `about` for the net flow from each area to each other."""
    for source, target in permutations(range(len(areas)), 2):
        yield replace(
            about,
            source=areas[source].name,
            target=areas[target].name,
            value=float(flow.sanf[source, target]),
            p=float(flow.p[source, target]),
            significant=judge(flow.p[source, target], LEVEL),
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
    name, areas, by_the_paper = subject.record.output.name, _tested_areas(subject), subject.choices.by_the_paper
    for (period, index), flow in _flows(subject.showing("flow"), areas).items():
        seizure = None if index is None else index + 1
        about = Finding(finding="areas", period=period, seizure=seizure, measure=f"{name}.net", value=None)
        yield from net_rows(flow, areas, about)
        if (pattern := configuration(flow, areas, by_the_paper)) and np.isfinite(flow.threshold + flow.index).any():
            number = TYPE_NUMBERS.get(pattern, 0)
            significant = None if pattern == UNTESTED or by_the_paper else pattern != NO_DOMINANT_FLOW
            yield replace(about, measure=f"{name}.configuration", value=number, significant=significant)


def _how_often(found: Collection[Occasion], among: Collection[Occasion]) -> str:
    """Such as `before 3 of 4 seizures and after 1 of 4 seizures`: each period is counted by itself."""
    parts = ["between seizures"] if ("inter-ictal", None) in found else []
    for period, when in WHEN.items():
        own, total = [index or 0 for each, index in found if each == period], sum(each == period for each, _ in among)
        if own:
            parts.append(f"{when} {len(own)} of {total} seizures" if total > 1 else f"{when} seizure {own[0] + 1}")
    return listed(parts)


def _named(subject: Subject, found: Iterable[tuple[str, Occasion]], among: Collection[Occasion]) -> str:
    """The periods with their lengths, and the pairs that are found most often."""
    pairs, periods = defaultdict(set), set()
    for name, occasion in found:
        pairs[name].add(occasion)
        periods.add(occasion[0])
    names = sorted(pairs, key=lambda name: -len(pairs[name]))
    said = [f"{name} {_how_often(pairs[name], among)}" if subject.seizures else name for name in names[:_MOST_NAMED]]
    others = f"; and {counted(len(names) - _MOST_NAMED, 'other pair')}" if names[_MOST_NAMED:] else ""
    return f"({subject.named(sorted(periods, key=PERIODS.index))}): {'; '.join(said)}{others}"


def _lacking(subject: Subject, tested: Collection[Occasion]) -> str:
    """Sentences to add on the seizures that a period's count leaves out, or takes in on less EEG than it should."""
    said, periods = defaultdict(list), {period for period, _ in tested}
    for period, index in product([period for period in WHEN if period in periods], subject.chosen):
        extent, is_tested = subject.extent(period, index), (period, index) in tested
        if not is_tested or (extent.flag and len(subject.chosen) > 1):
            heading = "Counted on less EEG" if is_tested else "Not tested, so not counted"
            said[heading].append(f"{WHEN[period]} seizure {index + 1} ({extent})")
    return "".join(f" {heading}: {listed(each, 2)}." for heading, each in said.items())


def _occasion(row: Finding) -> Occasion:
    return as_period(str(row.period)), None if row.seizure is None else row.seizure - 1


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    output, shown = subject.record.output, {node.name for node in subject.nodes}
    between = "areas" if len(shown) == len(_tested_areas(subject)) else "the three areas with roles"
    if not (pairs := [row for row in rows if row.source in shown and row.target in shown]):
        return f"Direction between {between} could not be tested."
    sentences, directed, tested = [], {row.period for row in passing(pairs)}, set(map(_occasion, pairs))
    if found := [(link_name(output, str(row.source), str(row.target)), _occasion(row)) for row in passing(pairs)]:
        sentences.append(f"{net_label(output)} is directed between {between} {_named(subject, found, tested)}.")
    if others := subject.named(row.period for row in pairs if row.period not in directed):
        sentences.append(f"No direction stands out{'' if found else f' between {between}'} ({others}).")
    untested = subject.untested([period for period in PERIODS if period in subject.windows], pairs)
    cautions = _lacking(subject, tested) + untested + (on_the_reference(subject.record) if found else "")
    return " ".join(sentences) + cautions


def _why_untested(subject: Subject) -> str:
    """With what can still be said: which areas are coupled, or what the paper's rule makes of them."""
    names, by_the_paper = [node.name for node in subject.nodes], subject.choices.by_the_paper
    flows = {key: flow for key, flow in area_flows(subject).items() if np.isfinite(flow.index).any()}
    found = [
        (f"{names[one]} {'over' if by_the_paper else 'with'} {names[other]}", occasion)
        for occasion, flow in flows.items()
        for one, other in np.argwhere(flow.is_one_sided if by_the_paper else np.triu(flow.coupled))
    ]
    if by_the_paper and flows:
        above = _named(subject, found, flows) if found else f"in no period ({subject.named(each for each, _ in flows)})"
        return f"{net_label(subject.record.output)} is above the paper's threshold {above}. {PAPERS_RULE}"
    coupled = f" Coupled {_named(subject, found, flows)}." if found else ""
    return f"Direction between areas could not be tested. {why_untested(subject.record)}{coupled}"


AREAS = Question(
    name="areas",
    words="Does one area drive another?",
    topic="flow between areas",
    rows=_rows,
    verdict=_verdict,
    method="Areas: the mean over their channel pairs, one way less the other (Sabesan et al.), tested at "
    f"p < {LEVEL} by Student's t. It allows for serial correlation unless a note says otherwise, but not for the "
    f"number of pairs and periods. {MUST_AGREE}",
    why_untested=_why_untested,
)
