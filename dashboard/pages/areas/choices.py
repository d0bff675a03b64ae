"""Which areas a view shows, and how the flow between them is counted and judged."""

from dash.development.base_component import Component

from compute.findings.area_flow import SABESAN_Z, AreaFlow, Counted, Rule, area_flow
from compute.findings.areas import ROLES, Area
from compute.findings.periods import Period, PeriodMap
from compute.recordings.labels import is_scalp
from dashboard.pages.controls import segments, select
from dashboard.pages.findings import areas_of
from dashboard.pages.periods import PERIOD_KEYS, period_controls
from dashboard.pages.visit import NothingToShowError, Visit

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


def _node_sets(visit: Visit) -> dict[str, tuple[str, tuple[Area, ...]]]:
    areas, channels, sets = areas_of(visit), visit.record.channels, {}
    cast = tuple(area for role in ROLES for area in areas if area.role == role)
    if len(cast) == len(ROLES):
        sets["roles"] = ("Three roles", cast)
    if len(areas) > 1 and not (sets and len(areas) == len(ROLES)):
        sets["areas"] = ("All areas", areas)
    if 1 < len(channels) <= _MOST_CHANNELS_AS_NODES and is_scalp(channels):
        sets["channels"] = ("Channels", tuple(Area(name=name, channels=(name,)) for name in channels))
    return sets


def shown_areas(visit: Visit) -> tuple[Area, ...]:
    if not (sets := _node_sets(visit)):
        raise NothingToShowError(
            "Flow between areas needs two areas with analysed channels. Define them under Edit areas."
        )
    return sets[visit.choice("nodes", list(sets))][1]


def nodes_control(visit: Visit) -> Component | None:
    labels = {name: label for name, (label, _) in _node_sets(visit).items()}
    return segments(visit, "nodes", "Areas shown", labels, redraw=True, titled=False) if len(labels) > 1 else None


def counted(visit: Visit) -> Counted:
    return visit.choice("counted", list(_COUNTED)) if visit.record.test else "all"


def flow_in(visit: Visit, areas: tuple[Area, ...], periods: PeriodMap, period: Period, seizure: int | None) -> AreaFlow:
    """NaN throughout for a period without windows."""
    record = visit.record.only(periods.windows(period, seizure))
    return area_flow(record, areas, period, counted(visit), visit.choice("rule", list(_RULES)))


def rule_notes(visit: Visit) -> list[str]:
    notes = []
    if visit.choice("rule", list(_RULES)) != "corrected":
        notes.append("Windows are treated as independent, which they are not: too many flows count as significant.")
    if counted(visit) != "all":
        notes.append(f"Values counted: {_COUNTED[counted(visit)].lower()}. The others count as zero.")
    return notes


def area_settings(visit: Visit) -> list[Component | None]:
    return [
        *period_controls(visit),
        select(visit, "rule", "Significance", _RULES, width=250),
        select(visit, "counted", "Values counted", _COUNTED, width=250) if visit.record.test else None,
    ]
