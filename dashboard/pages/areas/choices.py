"""Which areas a view shows, and how the flow between them is counted and judged."""

from dash.development.base_component import Component

from compute.findings.areas.flow import SABESAN_Z, AreaFlow, Counted, Rule, area_flow, follows_the_paper
from compute.findings.areas.layout import ROLES, Area
from compute.findings.rows import Finding
from compute.findings.seizures.periods import Period, PeriodMap
from compute.findings.verdicts import area_rows
from compute.signals.labels import is_scalp
from dashboard.pages.controls import segments, select
from dashboard.pages.findings import areas_of
from dashboard.pages.flow.links import TIME_REVERSAL
from dashboard.pages.periods import PERIOD_KEYS, period_controls, period_map
from dashboard.pages.verdicts import areas_verdict
from dashboard.pages.view_state import NothingToShowError, ViewState

AREA_KEYS = ("nodes", "counted", "rule", *PERIOD_KEYS)

_MOST_CHANNELS_AS_NODES = 40
_COUNTED: dict[Counted, str] = {
    "all": "All",
    "p": "Only those with p ≤ 0.05",
    "z": f"Only those with z > {SABESAN_Z} (Sabesan)",
}
_RULES: dict[Rule, str] = {
    "corrected": "Allow for serial correlation",
    "uncorrected": "Treat windows as independent",
    "paper": "Sabesan's thresholds, 4.44 and 4.04",
}


def _node_sets(view: ViewState) -> dict[str, tuple[str, tuple[Area, ...]]]:
    areas, channels, sets = areas_of(view), view.record.channels, {}
    cast = tuple(area for role in ROLES for area in areas if area.role == role)
    if len(cast) == len(ROLES):
        sets["roles"] = ("Three roles", cast)
    if len(areas) > 1 and not (sets and len(areas) == len(ROLES)):
        sets["areas"] = ("All areas", areas)
    if 1 < len(channels) <= _MOST_CHANNELS_AS_NODES and is_scalp(channels):
        sets["channels"] = ("Channels", tuple(Area(name=name, channels=(name,)) for name in channels))
    return sets


def shown_areas(view: ViewState) -> tuple[Area, ...]:
    if not (sets := _node_sets(view)):
        raise NothingToShowError(
            "Flow between areas needs two areas with analysed channels. Define them under Edit areas."
        )
    return sets[view.choice("nodes", list(sets))][1]


def nodes_control(view: ViewState) -> Component | None:
    labels = {name: label for name, (label, _) in _node_sets(view).items()}
    return segments(view, "nodes", "Areas shown", labels, redraw=True, titled=False) if len(labels) > 1 else None


def counted(view: ViewState) -> Counted:
    return view.choice("counted", list(_COUNTED)) if view.record.test else "all"


def chosen_rule(view: ViewState) -> Rule:
    return view.choice("rule", list(_RULES))


def flow_in(
    view: ViewState, areas: tuple[Area, ...], periods: PeriodMap, period: Period, seizure: int | None
) -> AreaFlow:
    """NaN throughout for a period without windows."""
    record = view.record.showing("flow").only(periods.windows(period, seizure))
    return area_flow(record, areas, period, counted(view), chosen_rule(view))


def area_findings(view: ViewState) -> list[Finding]:
    return area_rows(view.record, shown_areas(view), period_map(view), counted(view), chosen_rule(view))


def area_headline(view: ViewState) -> str:
    verdict = areas_verdict(view, area_findings(view))
    if follows_the_paper(counted(view), chosen_rule(view)):
        return f"{verdict} This is Sabesan's own rule, on the values as estimated: bias alone can pass it."
    return verdict


def rule_notes(view: ViewState) -> list[str]:
    notes = []
    if chosen_rule(view) != "corrected":
        notes.append("Windows are treated as independent, which they are not: too many flows count as significant.")
    if counted(view) != "all":
        notes.append(f"Values counted: {_COUNTED[counted(view)].lower()}. The others count as zero.")
    if view.record.time_reversed is not None and not follows_the_paper(counted(view), chosen_rule(view)):
        notes.append(TIME_REVERSAL)
    return notes


def area_settings(view: ViewState) -> list[Component | None]:
    return [
        *period_controls(view),
        select(view, "rule", "Significance", _RULES, width=250),
        select(view, "counted", "Values counted", _COUNTED, width=250) if view.record.test else None,
    ]
