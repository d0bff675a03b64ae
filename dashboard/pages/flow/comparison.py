"""Two analyses, or two spans or seizures of one, side by side."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from dash import html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.channel_flow import require_strength
from compute.findings.seizures.periods import ends
from compute.jobs.analysis.plan import Plan
from compute.words import in_words, listed
from dashboard.figures.style import share_scale
from dashboard.pages.controls import analysis_pickers, select, zoom_bar
from dashboard.pages.flow.results import link_controls, measure_controls
from dashboard.pages.flow.status import draw_status
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, notice
from dashboard.panels.choices import chosen_flow
from dashboard.panels.flow.channels import HEATMAP, RANKING
from dashboard.panels.flow.links import GRAPH, MATRIX, usual_pair_view
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState

_PREPARATION = ("montage", "channels", "rate", "band", "notch", "window")


def _sides(view: ViewState) -> list[ViewState]:
    """The left one's view and the right one's, under the same switches, each over its own span."""
    others = sorted(view.patient.analyses, key=lambda row: (row.id == view.analysis_id, row.state != "done"))
    other = int(view.choice("other", [str(row.id) for row in others]))
    if view.output.is_strength:  # the controls show the left one's usual choices, which need not be the right one's
        view = view.changed(measure=view.subject.measure, pairs=view.query.get("pairs") or usual_pair_view(view))
    sides = {"part": view, "other_part": view.of_analysis(other, view.query.get("other_output") or view.output.name)}
    return [side.changed(span=view.query[key]) if view.interval(key) else side for key, side in sides.items()]


def _draw_heading(side: int, view: ViewState) -> Drawing:
    """What a side shows, and all that the screen of that analysis alone would say to bear in mind."""
    sides = _sides(view)
    left, own = sides[0], sides[side]
    (start, end), clock = own.subject.selected.span, view.patient.timeline.clock_text
    covers = f"from {clock(start)} to {clock(end)}" if start < end else "which does not cover that span"
    notes = []
    if side and view.given("other") not in ("", str(own.analysis_id)):
        notes.append("The analysis that was asked for is no longer there.")
    if left.output.is_strength and own.output.is_strength and chosen_flow(own).title != chosen_flow(left).title:
        notes.append(f"This side shows “{chosen_flow(own).title}”, as it has no “{chosen_flow(left).title}”.")
    return replace(draw_status(own), headline=f"{own.output.label}, analysis {own.analysis_id}, {covers}", notes=notes)


def _draw_beside(panel: Panel, side: int, view: ViewState) -> Drawing:
    """On the other side's scale too, if the two show the same quantity, and otherwise saying that they do not."""
    sides = _sides(view)
    own, figure = replace(panel.draw(sides[side]), view=sides[side]), None
    with suppress(InputError):
        figure = panel.draw(sides[1 - side]).figure
    if own.figure is None or figure is None:
        return own
    same = panel is not GRAPH and len({(each.output, each.record.shown) for each in sides}) == 1
    if same:
        share_scale(own.figure, figure)
    scale = "Both sides have the same scale." if same else "Each side has its own scale."
    return replace(own, reading=f"{own.reading} {scale}")


def _side_panels(side: int, prefix: str) -> list[Panel]:
    heading = Panel(f"{prefix}-status", "", partial(_draw_heading, side), ("span", "measure"), follows_progress=True)
    return [heading] + [
        replace(each, name=f"{prefix}-{each.name}", draw=partial(_draw_beside, each, side), keys=(*each.keys, "span"))
        for each in (HEATMAP, RANKING, MATRIX, GRAPH)
    ]


_LEFT, _RIGHT = _side_panels(0, "first"), _side_panels(1, "other")
COMPARISON_PANELS = (*_LEFT, *_RIGHT)


def _parts(view: ViewState, key: str) -> dict[str, str]:
    """The spans that one side can keep to, as `START_END`."""
    parts, lengths, seizures = {"*": "The selected span"}, view.subject.period_map.periods, view.subject.seizures
    for number, (seizure, end) in enumerate(zip(seizures, ends(seizures, lengths.assumed), strict=True), 1):
        parts[f"{seizure.onset - lengths.before:.3f}_{seizure.onset:.3f}"] = f"Before seizure {number}"
        parts[f"{seizure.onset:.3f}_{end:.3f}"] = f"Seizure {number}"
    if kept := view.interval(key):
        label = f"{in_words(kept[1] - kept[0])} from {view.patient.timeline.clock_text(kept[0], brief=True)}"
        parts.setdefault(view.query[key], label)
    return parts


def _differences(one: Plan, other: Plan) -> Component | None:
    differing = [name for name in _PREPARATION if getattr(one.settings, name) != getattr(other.settings, name)]
    text = f"These two analyses differ in their {listed(differing)}, which can by itself change what they show."
    return notice(text, "info") if differing else None


def comparison_layout(view: ViewState) -> list[Component | None]:
    require_strength(view.output)
    other = _sides(view)[1]
    pickers = analysis_pickers(other, "Compared with", "other", "other_output")
    keep = html.Button("Keep the selected span here", className="button needs-span", **attributes(zoom="keep"))
    spans = [
        html.Div([select(view, key, "Over", _parts(view, key), redraw=True, width=190), extra], className="controls")
        for key, extra in (("part", None), ("other_part", keep))
    ]
    # The page writes it into the address, so that a newer analysis does not take its place.
    pinned = {} if view.given("other") or other.analysis_id == view.analysis_id else {"other": other.analysis_id}
    cards = [place(panel, view.changed(**pinned)) for row in zip(_LEFT, _RIGHT, strict=True) for panel in row]
    return [
        html.Div([*pickers, *measure_controls(view)], className="controls", **attributes(**pinned)),
        _differences(view.analysis.plan, other.analysis.plan),
        html.Div([*cards[:2], *spans, *cards[2:4]], className="halves"),
        zoom_bar(*link_controls(view)),
        html.Div(cards[4:], className="halves"),
    ]
