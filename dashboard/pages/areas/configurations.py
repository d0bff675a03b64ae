"""The net flow among areas in each period of each seizure, as graphs and as a table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from dash.development.base_component import Component

from compute.findings.areas.configurations import (
    NO_DOMINANT_FLOW,
    TYPE_NUMBERS,
    UNTESTED,
    arrows,
    configuration,
    tested,
)
from compute.findings.areas.flow import LEVEL, AreaFlow, area_flow, require_direction
from compute.findings.areas.layout import ROLES, Area
from compute.findings.seizures.periods import NO_SEIZURE, Period, PeriodMap
from compute.findings.verdicts import area_flows
from dashboard.figures.configurations import Graph, configurations_figure, short_names
from dashboard.figures.wording import values_title
from dashboard.pages.areas.choices import (
    AREA_KEYS,
    area_findings,
    area_headline,
    chosen_rule,
    counted,
    flow_in,
    nodes_control,
    rule_notes,
    shown_areas,
)
from dashboard.pages.controls import select
from dashboard.pages.findings import proposal_notes
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import period_map
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import Cell, Table

_SEIZURES_A_PAGE = 3
_FEWEST_ARROWS, _MOST_ARROWS = 6, 15
_FEW_WINDOWS = 30
_WHEN: dict[Period, str] = {"pre-ictal": "Before", "ictal": "During", "post-ictal": "After"}
_TYPES = (
    " Type 1: the focus (red) sends to its neighbour and the cortex. Type 2: the neighbour sends to the cortex too."
    " Type 3: the neighbour sends to the focus, and both send to the cortex."
)


def seizure_pages(view: ViewState) -> dict[str, range]:
    """The seizures that are drawn together, by the number of the first."""
    everything = range(len(view.patient.seizures))
    pages = {str(first + 1): everything[first : first + _SEIZURES_A_PAGE] for first in everything[::_SEIZURES_A_PAGE]}
    return pages or {"1": everything}


def _verdict(flow: AreaFlow, areas: Sequence[Area]) -> str:
    if name := configuration(flow, areas):
        return name if len(areas) == len(ROLES) else f"three roles: {name}"
    solid = int(flow.significant.sum())
    return f"{solid or 'no'} significant {'flows' if solid > 1 else 'flow'}" if tested(flow) else UNTESTED


def _graph(view: ViewState, areas: tuple[Area, ...], periods: PeriodMap, period: Period, seizure: int | None) -> Graph:
    title = "Inter-ictal" if seizure is None else f"{_WHEN[period]} seizure {seizure + 1}"
    flow = flow_in(view, areas, periods, period, seizure)
    if not flow.windows:
        return Graph(title, periods.why_empty(period, seizure), [], 0, None)
    found = sorted(arrows(flow), key=lambda arrow: (not arrow.significant, -arrow.sanf))
    solid = sum(arrow.significant for arrow in found)
    start = float(view.record.starts[periods.windows(period, seizure)][0])
    return Graph(
        title,
        _verdict(flow, areas),
        found[: min(max(solid, _FEWEST_ARROWS), _MOST_ARROWS)],
        flow.windows,
        start,
    )


def _flag_notes(periods: PeriodMap, seizures: range) -> list[str]:
    flagged = [f"Seizure {index + 1}: {'; '.join(flags)}." for index in seizures if (flags := periods.flags(index))]
    return [" ".join(flagged)] if flagged else []


def _short_notes(graphs: Sequence[Graph]) -> list[str]:
    short = [g.title for g in graphs if g.windows < _FEW_WINDOWS and any(arrow.significant for arrow in g.arrows)]
    hint = f"the solid arrows rest on fewer than {_FEW_WINDOWS} windows, too few for a sure test. Take them as a hint."
    return [f"{', '.join(short)}: {hint}"] if short else []


def draw_configurations(view: ViewState) -> Drawing:
    areas, periods, pages = shown_areas(view), period_map(view), seizure_pages(view)
    seizures = pages[view.choice("first", list(pages))]
    between = _graph(view, areas, periods, "inter-ictal", None)
    shown = [period for period in _WHEN if periods.windows(period).any()]
    first = [between] if between.windows or not shown else []
    rows = [[*first, *(_graph(view, areas, periods, period, index) for period in shown)] for index in seizures]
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
    notes = [*proposal_notes(view), *rule_notes(view), *_flag_notes(periods, seizures)]
    notes += _short_notes([*first, *(graph for row in rows for graph in row[len(first) :])])
    return Drawing(
        configurations_figure(areas, rows or [[between]]),
        Table(
            ["period", "configuration", "from", "to", "flow", "flow back", "net flow", "index", "threshold"],
            _every_pair(view, areas, periods),
        ),
        reading=reading,
        hint="" if named else "To have each pattern named, give three areas their roles under Edit areas.",
        notes=notes if rows else [NO_SEIZURE, *notes],
        headline=area_headline(view),
    )


def _numbers(flow: AreaFlow, pair: tuple[int, int]) -> list[Cell]:
    return [float(value) for value in (flow.sate[pair], flow.sate[pair[::-1]], flow.sanf[pair], flow.index[pair])]


def _every_pair(view: ViewState, areas: tuple[Area, ...], periods: PeriodMap) -> Iterator[list[Cell]]:
    for period, index, flow in area_flows(
        view.record.showing("flow"), areas, periods, counted(view), chosen_rule(view)
    ):
        title = period if index is None else f"{period}, seizure {index + 1}"
        for pair in combinations(range(len(areas)), 2):
            names = [areas[pair[0]].name, areas[pair[1]].name]
            yield [title, _verdict(flow, areas), *names, *_numbers(flow, pair), float(flow.threshold[pair])]


def _judgement(flow: AreaFlow, pair: tuple[int, int]) -> str:
    if math.isnan(flow.index[pair]):
        return "too short" if flow.windows else "no EEG"
    return "A → B" if flow.significant[pair] else "B → A" if flow.significant[pair[::-1]] else "no"


def draw_values(view: ViewState) -> Drawing:
    areas, periods = shown_areas(view), period_map(view)
    seizures = range(len(periods.seizures))
    titles: dict[Period, str] = _WHEN if seizures else {"inter-ictal": "Inter-ictal"}
    compared = {period: title for period, title in titles.items() if periods.windows(period).any()}
    if {"pre-ictal", "post-ictal"} <= compared.keys():
        compared.pop("ictal", None)
    if not compared:
        raise NothingToShowError("No analysed EEG lies before, during or after a seizure.")
    rows: list[list[Cell]] = []
    highlighted = set()
    for index in seizures or [None]:
        records = [view.record.only(periods.windows(period, index)) for period in compared]
        flows = [
            area_flow(record, areas, period, counted(view), chosen_rule(view))
            for record, period in zip(records, compared, strict=True)
        ]
        for pair in combinations(range(len(areas)), 2) if any(flow.windows for flow in flows) else ():
            if any("→" in _judgement(flow, pair) for flow in flows):
                highlighted.add(len(rows))
            cells = [cell for flow in flows for cell in (*_numbers(flow, pair), _judgement(flow, pair))]
            rows.append([None if index is None else index + 1, areas[pair[0]].name, areas[pair[1]].name, *cells])
    columns = ("A→B", "B→A", "net", "index", "significant")
    header = [
        "Seizure",
        "Area A",
        "Area B",
        *(f"{when}: {column}" for when in compared.values() for column in columns),
    ]
    reading = (
        f"{values_title(view.output.label, view.record)} each way, averaged over the two areas' channels (Sabesan's "
        "SATE), and the difference (SANF). The index is the net flow over its standard error. Shaded rows are beyond "
        f"chance (p < {LEVEL})."
    )
    notes = [*rule_notes(view), *(_flag_notes(periods, seizures) if seizures else [NO_SEIZURE])]
    return Drawing(table=Table(header, rows, highlighted), reading=reading, notes=notes, headline=area_headline(view))


def draw_tally(view: ViewState) -> Drawing:
    """Sabesan's count of the types over seizures."""
    found = [row for row in area_findings(view) if row.target is None and row.seizure]
    if not found:
        raise NothingToShowError("Types are counted once three areas have roles and a seizure has EEG enough to test.")
    names = {number: name for name, number in TYPE_NUMBERS.items()}
    tally = Counter(
        (names.get(int(row.value or 0), "other" if row.significant else NO_DOMINANT_FLOW), row.period) for row in found
    )
    rows: list[list[Cell]] = [
        [name.capitalize(), *(tally[name, period] for period in _WHEN)]
        for name in (*TYPE_NUMBERS, "other", NO_DOMINANT_FLOW)
    ]
    reading = "How many seizures show each pattern among the focus, its neighbour and the cortex."
    return Drawing(table=Table(["Pattern", *_WHEN.values()], rows), reading=reading)


TALLY = Panel("configuration-tally", "Patterns over all seizures", draw_tally, AREA_KEYS)
CONFIGURATIONS = Panel("configurations", "Net flow between areas", draw_configurations, ("first", *AREA_KEYS))
VALUES = Panel("area-values", "Before and after each seizure", draw_values, AREA_KEYS)


def configurations_layout(view: ViewState) -> list[Component]:
    pages = seizure_pages(view)
    labels = {first: f"{first} to {page.stop}" if len(page) > 1 else first for first, page in pages.items()}
    pager = select(view, "first", "Seizures", labels, width=110) if len(pages) > 1 else None
    require_direction(view.record)
    named = sum(area.role is not None for area in shown_areas(view)) == len(ROLES)
    tally = [TALLY.place(view)] if named and view.patient.seizures else []
    return [CONFIGURATIONS.place(view, nodes_control(view), pager), *tally]


def values_layout(view: ViewState) -> list[Component]:
    return [VALUES.place(view, nodes_control(view))]
