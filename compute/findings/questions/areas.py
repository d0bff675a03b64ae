"""Does one area drive another?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from compute.findings.areas.configurations import NO_DOMINANT_FLOW, TYPE_NUMBERS, UNTESTED, configuration
from compute.findings.areas.flow import LEVEL, AreaFlow, area_flow
from compute.findings.areas.layout import Area
from compute.findings.direction import MUST_AGREE, TOO_FEW
from compute.findings.links.rule import why_no_direction
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge, passing
from compute.findings.seizures.periods import PERIODS, Period
from compute.findings.subject import Subject
from compute.findings.wording import link_name, net_label, on_the_reference, periods_named, periods_untested
from compute.words import counted, listed

PAPERS_RULE = (
    "This is Sabesan's own rule, on the values as estimated: bias alone can pass it, as can a shared reference, so it "
    "is no test of direction."
)

AreaFlows = dict[tuple[Period, int | None], AreaFlow]
"""By period and the index of its seizure, which is None between seizures. A period without EEG is left out."""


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


def _named(found: Counter[str], periods: int) -> str:
    """The three pairs that are found in the most periods."""
    names = [name if periods == 1 else f"{name} in {count} of {periods} periods" for name, count in found.most_common()]
    return "; ".join(names[:3]) + (f"; and {counted(len(names) - 3, 'other pair')}" if len(names) > 3 else "")


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    output, shown = subject.record.output, {node.name for node in subject.nodes}
    between = "areas" if len(shown) == len(_tested_areas(subject)) else "the three areas with roles"
    if not (pairs := [row for row in rows if row.source in shown and row.target in shown]):
        return f"Direction between {between} could not be tested."
    sentences, directed = [], {row.period for row in passing(pairs)}
    if found := Counter(link_name(output, str(row.source), str(row.target)) for row in passing(pairs)):
        named = _named(found, len({(row.period, row.seizure) for row in pairs}))
        when = periods_named(row for row in pairs if row.significant)
        sentences.append(f"{net_label(output)} is directed between {between} ({when}): {named}.")
    if others := periods_named(row for row in pairs if row.period not in directed):
        sentences.append(f"No direction stands out{'' if found else f' between {between}'} ({others}).")
    untested = periods_untested([period for period in PERIODS if period in subject.windows], pairs)
    return " ".join(sentences) + untested + (on_the_reference(subject.record) if found else "")


def _why_untested(subject: Subject) -> str:
    """With what can still be said: which areas are coupled, or what the paper's rule makes of them."""
    names, by_the_paper = [node.name for node in subject.nodes], subject.choices.by_the_paper
    flows = {key: flow for key, flow in area_flows(subject).items() if np.isfinite(flow.index).any()}
    when = listed(period for (period, _), flow in flows.items() if flow.coupled.any())
    found = Counter(
        f"{names[one]} {'over' if by_the_paper else 'with'} {names[other]}"
        for flow in flows.values()
        for one, other in np.argwhere(flow.is_one_sided if by_the_paper else np.triu(flow.coupled))
    )
    if by_the_paper and flows:
        above = f" ({when}): {_named(found, len(flows))}" if found else " in no period"
        return f"{net_label(subject.record.output)} is above the paper's threshold{above}. {PAPERS_RULE}"
    coupled = f" Coupled ({when}): {_named(found, len(flows))}." if found else ""
    return f"Direction between areas could not be tested. {why_no_direction(subject.record) or TOO_FEW}{coupled}"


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
