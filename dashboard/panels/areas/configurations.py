"""The net flow among areas in each period of each seizure, as graphs and as a table."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from compute.findings.areas.configurations import UNTESTED, area_links, configuration
from compute.findings.areas.flow import LEVEL, MUST_AGREE, SABESAN_Z, AreaFlow, Counted
from compute.findings.areas.layout import ROLES
from compute.findings.questions.areas import AREAS, WHEN, AreaFlows, area_flows
from compute.findings.seizures.extent import EXTENT_COLUMNS, Extent
from compute.findings.seizures.periods import NO_SEIZURE, PERIODS, Period, PeriodMap
from compute.findings.subject import Subject
from compute.findings.wording import values_title
from compute.words import counted
from dashboard.figures.configurations import Graph, configurations_figure, short_names
from dashboard.panels.cautions import proposal_notes
from dashboard.panels.choices import PERIOD_KEYS
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import ViewState

AREA_KEYS = ("nodes", "counted", "rule", *PERIOD_KEYS)
COUNTED: dict[Counted, str] = {
    "all": "All",
    "p": "Only those with p ≤ 0.05",
    "z": f"Only those with z > {SABESAN_Z} (Sabesan)",
}
UNSURE = "but too short to be sure"
_SEIZURES_A_PAGE = 3
_MOST_LINKS, _MOST_FLAGGED = 15, 6
_FEW_WINDOWS = 30
_SURE_WINDOWS = 60
_TYPES = (
    " Configuration type 1 runs from the focus (red) to its neighbour and the cortex. Type 2 runs from the neighbour to"
    " the cortex too. Type 3 runs from the neighbour to the focus, and from both to the cortex."
)


def seizure_pages(view: ViewState) -> dict[str, list[int]]:
    """The seizures that are drawn together, by the number of the first."""
    chosen = [number - 1 for number in view.seizures]
    pages = (chosen[first : first + _SEIZURES_A_PAGE] for first in range(0, len(chosen), _SEIZURES_A_PAGE))
    return {str(page[0] + 1): page for page in pages} or {"1": []}


def is_brief(subject: Subject, extent: Extent) -> bool:
    """Whether a period is cut so short that it can miss an arrow."""
    return extent.is_short and extent.seconds < _SURE_WINDOWS * subject.record.window


def pattern(subject: Subject, flow: AreaFlow, extent: Extent) -> str | None:
    """The configuration. In a brief period, only one with all three arrows is sure to be rightly named."""
    name = configuration(flow, subject.nodes, subject.choices.by_the_paper)
    is_unsure = is_brief(subject, extent) and name not in (None, UNTESTED, "type 2", "type 3")
    return f"{name}, {UNSURE}" if is_unsure else name


def _verdict(subject: Subject, flow: AreaFlow, extent: Extent) -> str:
    if (name := pattern(subject, flow, extent)) and name != UNTESTED:
        name += " by the paper's rule; direction untested" if subject.choices.by_the_paper else ""
        return name if len(subject.nodes) == len(ROLES) else f"three roles: {name}"
    if not flow.is_tested:
        return f"direction {UNTESTED}" if np.isfinite(flow.index + flow.threshold).any() else UNTESTED
    return counted(int(flow.significant.sum()), "directed pair") if flow.significant.any() else "no direction found"


def _title(period: Period, seizure: int | None) -> str:
    return "Inter-ictal" if seizure is None else f"{WHEN[period].capitalize()} seizure {seizure + 1}"


def _graph(subject: Subject, flows: AreaFlows, period: Period, seizure: int | None) -> Graph:
    if (flow := flows.get((period, seizure))) is None:
        return Graph(_title(period, seizure), subject.period_map.why_empty(period, seizure))
    start = float(subject.record.starts[subject.period_map.windows(period, seizure)][0])
    extent, links = subject.extent(period, seizure), area_links(flow)[:_MOST_LINKS]
    return Graph(_title(period, seizure), _verdict(subject, flow, extent), str(extent), links, flow.windows, start)


def _rule_notes(subject: Subject) -> list[str]:
    choices, notes = subject.choices, []
    if choices.rule != "corrected":
        notes.append("Windows are treated as independent, which they are not: too many flows count as significant.")
    if choices.counted != "all":
        notes.append(f"{COUNTED[choices.counted].replace('those', 'values')} are counted. The others count as zero.")
    return notes


def _flag_notes(periods: PeriodMap, seizures: Sequence[int]) -> list[str]:
    flagged = [f"Seizure {index + 1}: {'; '.join(flags)}." for index in seizures if (flags := periods.flags(index))]
    more = [f"And {counted(len(flagged) - _MOST_FLAGGED, 'more seizure')}."] if flagged[_MOST_FLAGGED:] else []
    return [" ".join(flagged[:_MOST_FLAGGED] + more)] if flagged else []


def _short_notes(graphs: Sequence[Graph]) -> list[str]:
    short = [g.title for g in graphs if g.windows < _FEW_WINDOWS and any(link.directed for link in g.links)]
    hint = f"the arrows rest on fewer than {_FEW_WINDOWS} windows, too few for a sure test. Take them as a hint."
    return [f"{', '.join(short)}: {hint}"] if short else []


def draw_configurations(view: ViewState) -> Drawing:
    subject, pages = view.subject, seizure_pages(view)
    areas, periods, flows = subject.nodes, subject.period_map, area_flows(subject.showing("flow"))
    seizures = pages[view.choice("first", list(pages))]
    between = _graph(subject, flows, "inter-ictal", None)
    shown = [period for period in WHEN if period in subject.windows]
    first = [between] if between.windows or not shown else []
    rows = [[*first, *(_graph(subject, flows, period, index) for period in shown)] for index in seizures]
    way = "from active to passive" if view.output.roles[0] == "active" else "along the net flow"
    reading = (
        f"A blue line joins two areas that are coupled: linked beyond chance. An arrow points {way}, where that is "
        f"beyond chance (p < {LEVEL}), and is thicker where it is larger. {MUST_AGREE}"
    )
    if subject.choices.by_the_paper:
        reading = "A line marks a net flow above the paper's threshold; the table of areas says which way it runs."
    if any(flow.coupled.sum() > 2 * _MOST_LINKS for flow in flows.values()):
        reading += f" Only the {_MOST_LINKS} with the largest net flow are drawn, arrows first."
    named = sum(area.role is not None for area in areas) == len(ROLES)
    reading += _TYPES if named else ""
    key = [f"{short}: {area.name}" for short, area in zip(short_names(areas), areas, strict=True) if short != area.name]
    reading += f" {'; '.join(key)}." if key else ""
    notes = [*proposal_notes(view), *_rule_notes(subject), *_flag_notes(periods, seizures)]
    notes += _short_notes([*first, *(graph for row in rows for graph in row[len(first) :])])
    header = ["period", "configuration", "from", "to", "flow", "flow back", "net flow", "net / error"]
    return Drawing(
        configurations_figure(areas, rows or [[between]]),
        Table([*header, "threshold", *EXTENT_COLUMNS], _every_pair(subject, flows)),
        reading=reading,
        hint="Network, Between areas, counts the arrows between their channels around each seizure."
        + ("" if named else " To have each pattern named, give three areas their roles under Edit areas."),
        notes=notes if rows else [NO_SEIZURE, *notes],
        headline=AREAS.sentence(subject),
    )


def _numbers(flow: AreaFlow, pair: tuple[int, int]) -> list[Cell]:
    return [float(value) for value in (flow.sate[pair], flow.sate[pair[::-1]], flow.sanf[pair], flow.index[pair])]


def _every_pair(subject: Subject, flows: AreaFlows) -> Iterator[list[Cell]]:
    areas = subject.nodes
    for (period, index), flow in flows.items():
        title, extent = period if index is None else f"{period}, seizure {index + 1}", subject.extent(period, index)
        verdict = _verdict(subject, flow, extent)
        for pair in combinations(range(len(areas)), 2):
            names = [areas[pair[0]].name, areas[pair[1]].name]
            yield [title, verdict, *names, *_numbers(flow, pair), float(flow.threshold[pair]), *extent.cells]


def _judgement(subject: Subject, flow: AreaFlow, pair: tuple[int, int]) -> str:
    if flow.significant[pair] or flow.significant[pair[::-1]]:
        return "A → B" if flow.significant[pair] else "B → A"
    if subject.choices.by_the_paper and flow.coupled[pair]:
        return f"{'A over B' if flow.is_one_sided[pair] else 'B over A'} by the paper's rule"
    if np.isnan(flow.p[pair]):
        return f"coupled; direction {UNTESTED}" if flow.coupled[pair] else UNTESTED
    return "only coupled" if flow.coupled[pair] else "no"


def draw_values(view: ViewState) -> Drawing:
    """Every period that the headline counts, with a pair's rows for one seizure next to each other."""
    subject = view.subject
    areas, flows = subject.nodes, area_flows(subject)
    rows: list[list[Cell]] = []
    highlighted, extents = set(), {occasion: subject.extent(*occasion) for occasion in flows}
    for index in dict.fromkeys(index for _, index in flows):
        for pair, period in product(combinations(range(len(areas)), 2), PERIODS):
            if flow := flows.get((period, index)):
                if flow.significant[pair] or flow.significant[pair[::-1]]:
                    highlighted.add(len(rows))
                names, extent = [areas[pair[0]].name, areas[pair[1]].name], extents[period, index]
                when: list[Cell] = [_title(period, index), *extent.cells]
                rows.append([*names, *when, *_numbers(flow, pair), _judgement(subject, flow, pair)])
    header = ["Area A", "Area B", "Period", *EXTENT_COLUMNS, "A→B", "B→A", "Net", "Net / error", "Significant"]
    shown = view.record.showing("estimate") if subject.choices.by_the_paper else view.record
    reading = (
        f"{values_title(view.output.label, shown)} each way, averaged over the two areas' channels (Sabesan's SATE), "
        "and the difference (SANF). Net / error is the net flow in standard errors: the further from 0, the surer. A "
        f"shaded row is directed: beyond chance at p < {LEVEL}. {MUST_AGREE}"
    )
    seizures = subject.chosen
    notes = [*_rule_notes(subject), *(_flag_notes(subject.period_map, seizures) if seizures else [NO_SEIZURE])]
    headline = AREAS.sentence(subject)
    return Drawing(table=Table(header, rows, highlighted), reading=reading, notes=notes, headline=headline)


CONFIGURATIONS = Panel(
    "configurations",
    "Net flow between areas",
    draw_configurations,
    ("first", *AREA_KEYS),
    progress_text="Testing the areas",
)
AREA_VALUES = Panel("area-values", "Area by area, in each period", draw_values, AREA_KEYS)
