"""What the Flow, Areas, Rankings and Seizures screens share: their frame, and the controls of flow and periods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.seizures.periods import PERIOD_TITLES
from compute.findings.wording import REDUCTIONS, measure_labels
from dashboard.pages.controls import analysis_controls, number, sections, segments, seizures_control, select
from dashboard.pages.flow.status import STATUS
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, empty_screen, fold, link_button
from dashboard.panels.choices import PERIOD_KEYS, chosen_period, describe_periods, periods_on_offer, seizure_labels
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import MINUTES, NOT_ANALYSED, ViewState


def measure_control(view: ViewState) -> Component | None:
    labels, chosen = measure_labels(view.output), view.subject.measure
    return segments(view, "measure", "Measure", labels, titled=False, default=chosen) if len(labels) > 1 else None


def reduction_control(view: ViewState) -> Component | None:
    return segments(view, "reduce", "Judge a channel by its", REDUCTIONS) if view.output.is_flow else None


def period_control(view: ViewState, usual: str = "inter-ictal") -> Component:
    labels = {period: PERIOD_TITLES[period] for period in periods_on_offer(view)}
    return select(view, "period", "Period", labels, width=170, default=chosen_period(view, usual))


def seizure_control(view: ViewState) -> Component | None:
    labels = seizure_labels(view)
    return select(view, "seizure", "Seizure", labels, width=120) if len(labels) > 1 else None


def minutes_control(view: ViewState, key: str, label: str, seconds: float) -> Component:
    return number(view, key, label, round(seconds / 60, 3), *MINUTES, unit="min")


def assumed_control(view: ViewState) -> Component:
    return minutes_control(
        view, "assumed", "A seizure with no marked end lasts", view.subject.period_map.periods.assumed
    )


def period_controls(view: ViewState) -> list[Component]:
    lengths = view.subject.period_map.periods
    reset = attributes(set_view="&".join(f"{key}=" for key in PERIOD_KEYS if key not in ("span", "seizures")))
    return [
        minutes_control(view, "preictal", "Pre-ictal", lengths.before),
        minutes_control(view, "postictal", "Post-ictal", lengths.after),
        assumed_control(view),
        html.Button("Reset the periods", className="button", **reset),
    ]


@dataclass(frozen=True)
class Section:
    title: str
    layout: Callable[[ViewState], Sequence[Component | None]]
    settings: Callable[[ViewState], Sequence[Component | None]] | None = None
    """What goes under the fold."""
    needs_analysis: bool = True
    uses_periods: bool = False
    pools_seizures: bool = True
    shows_status: bool = True
    shows_values: bool = True
    """False for one that is all verdicts, which are about flow whatever values are chosen."""
    research: bool = False


def flow_settings(view: ViewState) -> list[Component | None]:
    return [reduction_control(view), *period_controls(view)]


PERIODS_IN_FORCE = Panel("periods", "", lambda view: Drawing(reading=describe_periods(view)), PERIOD_KEYS)


def findings_layout(view: ViewState, parts: Mapping[str, Section]) -> Component:
    """Tabs and the choice of analysis; then the open section, with its settings folded above it."""
    if not view.patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", view.link(""), True))
    section = parts[view.choice("section", list(parts))]
    research = [name for name, part in parts.items() if part.research]
    tabs = [sections(view, {name: part.title for name, part in parts.items()}, research)]
    above: list[Component] = []
    if section.needs_analysis and not view.patient.analyses:
        start = link_button("Go to Flow", view.link("flow"), primary=True)
        return html.Div([*tabs, empty_screen(NOT_ANALYSED, start)], className="stack findings")
    if section.needs_analysis:
        seizures = seizures_control(view) if section.pools_seizures else None
        tabs.append(html.Div([seizures, *analysis_controls(view, section.shows_values)], className="controls push"))
        if section.settings:
            settings = fold("Settings", html.Div(list(section.settings(view)), className="controls"))
            periods = place(PERIODS_IN_FORCE, view) if section.uses_periods else None
            above.append(html.Div([settings, periods], className="settings"))
        if section.shows_status:
            above.append(place(STATUS, view))
    try:
        cards = section.layout(view)
    except InputError as reason:  # one line, in place of a grid of empty cards
        cards = [html.P(str(reason), className="card empty")]
    return html.Div([html.Div(tabs, className="row"), *above, *cards], className="stack findings")
