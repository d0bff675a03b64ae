"""Two analyses, or two spans or seizures of one, side by side."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from compute.findings.seizures.periods import ends
from compute.jobs.analysis.plan import Plan
from compute.words import in_words, listed
from dashboard.pages.controls import analysis_titles, select, zoom_bar
from dashboard.pages.flow.channels import HEATMAP, RANKING, measure_controls
from dashboard.pages.flow.links import GRAPH, MATRIX
from dashboard.pages.flow.results import link_controls
from dashboard.pages.flow.status import STATUS
from dashboard.pages.panels import Panel
from dashboard.pages.periods import period_lengths
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import attributes, notice

_PREPARATION = ("montage", "channels", "rate", "band", "notch", "window")


def _other(view: ViewState) -> ViewState:
    """The view as it would be with the second analysis chosen."""
    first = view.analysis_id
    others = sorted(view.patient.analyses, key=lambda row: row.id == first)
    analysis = view.choice("other", [str(row.id) for row in others])
    return view.changed(analysis=analysis, output=view.query.get("other_output", ""))


def _of_other(panel: Panel) -> Panel:
    return replace(panel, name=f"other-{panel.name}", draw=lambda view: panel.draw(_other(view)))


_COMPARED = (HEATMAP, RANKING, MATRIX, GRAPH)
OTHER_PANELS = tuple(_of_other(panel) for panel in _COMPARED)


def _parts(view: ViewState, key: str) -> dict[str, str]:
    """The spans that one side can keep to, as `START_END`."""
    parts, lengths, seizures = {"*": "The selected span"}, period_lengths(view), view.analysis.seizures
    for number, (seizure, end) in enumerate(zip(seizures, ends(seizures, lengths.assumed), strict=True), 1):
        parts[f"{seizure.onset - lengths.before:.3f}_{seizure.onset:.3f}"] = f"Before seizure {number}"
        parts[f"{seizure.onset:.3f}_{end:.3f}"] = f"Seizure {number}"
    if kept := view.interval(key):
        label = f"{in_words(kept[1] - kept[0])} from {view.patient.timeline.clock(kept[0]):%H:%M:%S}"
        parts.setdefault(view.query[key], label)
    return parts


def _differences(one: Plan, other: Plan) -> Component | None:
    differing = [name for name in _PREPARATION if getattr(one.settings, name) != getattr(other.settings, name)]
    text = f"These two analyses differ in their {listed(differing)}, which can by itself change what they show."
    return notice(text, "info") if differing else None


def comparison_layout(view: ViewState) -> list[Component | None]:
    other = _other(view)
    shown = view.changed(other=other.analysis_id, other_output=other.output.name)
    pickers = [select(shown, "other", "Compared with", analysis_titles(view), redraw=True, width=330)]
    if len(other.analysis.outputs) > 1:
        labels = {output.name: output.label for output in other.analysis.outputs}
        pickers.append(select(shown, "other_output", "Show", labels, redraw=True, width=200))
    keep = html.Button("Keep the selected span here", className="button needs-span", **attributes(zoom="keep"))
    sides = []
    for each, key, panels, extra in ((view, "part", _COMPARED, None), (other, "other_part", OTHER_PANELS, keep)):
        fixed = {"span": view.query[key]} if view.interval(key) else {}
        heading = html.H2(f"{each.output.label}: no. {each.analysis.number}")
        part = select(view, key, "Over", _parts(view, key), redraw=True, width=190)
        cards = [panel.place(view, fixed=fixed) for panel in panels]
        sides.append([html.Div([heading, part, extra], className="controls"), *cards])
    rows = [cell for row in zip(*sides, strict=True) for cell in row]
    return [
        STATUS.place(view),
        html.Div([*pickers, *measure_controls(view)], className="controls"),
        _differences(view.analysis.plan, other.analysis.plan),
        html.Div(rows[:4], className="halves"),
        zoom_bar(*link_controls(view)),
        html.Div(rows[4:], className="halves"),
    ]
