"""The net flow among areas in each period of each seizure, as graphs and as a table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from compute.findings.areas.configurations import NO_DOMINANT_FLOW, TYPE_NUMBERS, UNTESTED, arrows, configuration
from compute.findings.areas.flow import LEVEL, SABESAN_Z, AreaFlow, Counted, follows_the_paper
from compute.findings.areas.layout import ROLES, Area
from compute.findings.questions.areas import AREAS, AreaFlows, area_flows
from compute.findings.seizures.periods import NO_SEIZURE, PERIODS, Period, PeriodMap
from compute.findings.subject import Subject
from compute.findings.wording import values_title
from compute.words import counted
from dashboard.figures.configurations import Graph, configurations_figure, short_names
from dashboard.panels.cautions import proposal_notes
from dashboard.panels.choices import PERIOD_KEYS
from dashboard.panels.flow.links import TIME_REVERSAL
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

AREA_KEYS = ("nodes", "counted", "rule", *PERIOD_KEYS)
COUNTED: dict[Counted, str] = {
    "all": "All",
    "p": "Only those with p ≤ 0.05",
    "z": f"Only those with z > {SABESAN_Z} (Sabesan)",
}
_SEIZURES_A_PAGE = 3
_FEWEST_ARROWS, _MOST_ARROWS = 6, 15
_FEW_WINDOWS = 30
_WHEN: dict[Period, str] = {"pre-ictal": "Before", "ictal": "During", "post-ictal": "After"}
_TYPES = (
    " Type 1: the focus (red) sends to its neighbour and the cortex. Type 2: the neighbour sends to the cortex too."
    " Type 3: the neighbour sends to the focus, and both send to the cortex."
)


def seizure_pages(view: ViewState) -> dict[str, list[int]]:
    """The seizures that are drawn together, by the number of the first."""
    chosen = [number - 1 for number in view.seizures]
    pages = (chosen[first : first + _SEIZURES_A_PAGE] for first in range(0, len(chosen), _SEIZURES_A_PAGE))
    return {str(page[0] + 1): page for page in pages} or {"1": []}


def _verdict(flow: AreaFlow, areas: Sequence[Area]) -> str:
    if name := configuration(flow, areas):
        return name if len(areas) == len(ROLES) else f"three roles: {name}"
    solid = int(flow.significant.sum())
    return f"{solid or 'no'} significant {'flows' if solid > 1 else 'flow'}" if flow.is_tested else UNTESTED


def _title(period: Period, seizure: int | None) -> str:
    return "Inter-ictal" if seizure is None else f"{_WHEN[period]} seizure {seizure + 1}"


def _graph(subject: Subject, flows: AreaFlows, period: Period, seizure: int | None) -> Graph:
    if (flow := flows.get((period, seizure))) is None:
        return Graph(_title(period, seizure), subject.period_map.why_empty(period, seizure), [], 0, None)
    found = sorted(arrows(flow), key=lambda arrow: (not arrow.significant, -arrow.sanf))
    drawn = found[: min(max(sum(arrow.significant for arrow in found), _FEWEST_ARROWS), _MOST_ARROWS)]
    start = float(subject.record.starts[subject.period_map.windows(period, seizure)][0])
    return Graph(_title(period, seizure), _verdict(flow, subject.nodes), drawn, flow.windows, start)


def _rule_notes(subject: Subject) -> list[str]:
    counted, rule, notes = subject.choices.counted, subject.choices.rule, []
    if rule != "corrected":
        notes.append("Windows are treated as independent, which they are not: too many flows count as significant.")
    if counted != "all":
        notes.append(f"Values counted: {COUNTED[counted].lower()}. The others count as zero.")
    if subject.record.time_reversed is not None and not follows_the_paper(counted, rule):
        notes.append(TIME_REVERSAL)
    return notes


def _flag_notes(periods: PeriodMap, seizures: Sequence[int]) -> list[str]:
    flagged = [f"Seizure {index + 1}: {'; '.join(flags)}." for index in seizures if (flags := periods.flags(index))]
    return [" ".join(flagged)] if flagged else []


def _short_notes(graphs: Sequence[Graph]) -> list[str]:
    short = [g.title for g in graphs if g.windows < _FEW_WINDOWS and any(arrow.significant for arrow in g.arrows)]
    hint = f"the solid arrows rest on fewer than {_FEW_WINDOWS} windows, too few for a sure test. Take them as a hint."
    return [f"{', '.join(short)}: {hint}"] if short else []


def draw_configurations(view: ViewState) -> Drawing:
    subject, pages = view.subject, seizure_pages(view)
    areas, periods, flows = subject.nodes, subject.period_map, area_flows(subject.showing("flow"))
    seizures = pages[view.choice("first", list(pages))]
    between = _graph(subject, flows, "inter-ictal", None)
    shown = [period for period in _WHEN if period in subject.windows]
    first = [between] if between.windows or not shown else []
    rows = [[*first, *(_graph(subject, flows, period, index) for period in shown)] for index in seizures]
    way = "from active to passive" if view.output.roles[0] == "active" else "along the net flow"
    reading = (
        f"Arrows point {way}: solid where it is significant (p < {LEVEL}), dashed where it is not, and "
        "thicker where it is larger."
    )
    if len(areas) > 4:
        reading += f" Only the strongest are drawn, {_MOST_ARROWS} at most."
    named = sum(area.role is not None for area in areas) == len(ROLES)
    reading += _TYPES if named else ""
    key = [f"{short}: {area.name}" for short, area in zip(short_names(areas), areas, strict=True) if short != area.name]
    reading += f" {'; '.join(key)}." if key else ""
    notes = [*proposal_notes(view), *_rule_notes(subject), *_flag_notes(periods, seizures)]
    notes += _short_notes([*first, *(graph for row in rows for graph in row[len(first) :])])
    return Drawing(
        configurations_figure(areas, rows or [[between]]),
        Table(
            ["period", "configuration", "from", "to", "flow", "flow back", "net flow", "index", "threshold"],
            _every_pair(areas, flows),
        ),
        reading=reading,
        hint="" if named else "To have each pattern named, give three areas their roles under Edit areas.",
        notes=notes if rows else [NO_SEIZURE, *notes],
        headline=AREAS.ask(subject).sentence,
    )


def _numbers(flow: AreaFlow, pair: tuple[int, int]) -> list[Cell]:
    return [float(value) for value in (flow.sate[pair], flow.sate[pair[::-1]], flow.sanf[pair], flow.index[pair])]


def _every_pair(areas: tuple[Area, ...], flows: AreaFlows) -> Iterator[list[Cell]]:
    for (period, index), flow in flows.items():
        title = period if index is None else f"{period}, seizure {index + 1}"
        for pair in combinations(range(len(areas)), 2):
            names = [areas[pair[0]].name, areas[pair[1]].name]
            yield [title, _verdict(flow, areas), *names, *_numbers(flow, pair), float(flow.threshold[pair])]


def _judgement(flow: AreaFlow, pair: tuple[int, int]) -> str:
    if math.isnan(flow.p[pair]):
        return UNTESTED
    return "A → B" if flow.significant[pair] else "B → A" if flow.significant[pair[::-1]] else "no"


def draw_values(view: ViewState) -> Drawing:
    """Every period that the headline counts, with a pair's rows for one seizure next to each other."""
    subject = view.subject
    areas, flows = subject.nodes, area_flows(subject)
    rows: list[list[Cell]] = []
    highlighted = set()
    for index in dict.fromkeys(index for _, index in flows):
        for pair, period in product(combinations(range(len(areas)), 2), PERIODS):
            if flow := flows.get((period, index)):
                if flow.significant[pair] or flow.significant[pair[::-1]]:
                    highlighted.add(len(rows))
                names = [areas[pair[0]].name, areas[pair[1]].name]
                rows.append([*names, _title(period, index), *_numbers(flow, pair), _judgement(flow, pair)])
    header = ["Area A", "Area B", "Period", "A→B", "B→A", "Net", "Index", "Significant"]
    reading = (
        f"{values_title(view.output.label, view.record)} each way, averaged over the two areas' channels (Sabesan's "
        "SATE), and the difference (SANF). The index is the net flow over its standard error. Shaded rows are beyond "
        f"chance (p < {LEVEL})."
    )
    seizures = subject.chosen
    notes = [*_rule_notes(subject), *(_flag_notes(subject.period_map, seizures) if seizures else [NO_SEIZURE])]
    headline = AREAS.ask(subject).sentence
    return Drawing(table=Table(header, rows, highlighted), reading=reading, notes=notes, headline=headline)


def draw_tally(view: ViewState) -> Drawing:
    """Sabesan's count of the types over seizures."""
    flows = area_flows(view.subject)
    tally = Counter((configuration(flow, view.subject.nodes), period) for (period, _), flow in flows.items())
    if all(name in (None, UNTESTED) or period not in _WHEN for name, period in tally):
        raise NothingToShowError("Types are counted once three areas have roles and a seizure has EEG enough to test.")
    rows: list[list[Cell]] = [
        [name.capitalize(), *(tally[name, period] for period in _WHEN)]
        for name in (*TYPE_NUMBERS, "other", NO_DOMINANT_FLOW)
    ]
    seizures = counted(len(view.seizures), "seizure")
    reading = f"How many of {seizures} show each pattern among the focus, its neighbour and the cortex."
    return Drawing(table=Table(["Pattern", *_WHEN.values()], rows), reading=reading)


TALLY = Panel("configuration-tally", "Patterns over the seizures", draw_tally, AREA_KEYS)
CONFIGURATIONS = Panel("configurations", "Net flow between areas", draw_configurations, ("first", *AREA_KEYS))
AREA_VALUES = Panel("area-values", "Area by area, in each period", draw_values, AREA_KEYS)
