"""The Flow screen's layouts of one analysis."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from compute.estimators.contract import Kind
from compute.findings.channel_flow import require_strength
from compute.words import counted, in_words
from dashboard.pages.controls import segments, select, zoom_bar
from dashboard.pages.findings import measure_control, reduction_control
from dashboard.pages.flow.status import details
from dashboard.pages.panels import place
from dashboard.pages.widgets import link_button, notice
from dashboard.panels.flow.channels import HEATMAP, RANKING, smoothings
from dashboard.panels.flow.curves import CHANNEL_CURVES, PAIR_CURVES
from dashboard.panels.flow.delay import DELAY, has_delay
from dashboard.panels.flow.links import (
    GRAPH,
    LINK_COUNTS,
    LINKS_VERDICT,
    MATRIX,
    TRUE_LINKS,
    USUAL_LINKS,
    link_filters,
    pair_views,
    usual_pair_view,
)
from dashboard.panels.flow.one_window import PAIR_TEST, STATE_SPACE
from dashboard.panels.flow.pair import PAIR
from dashboard.panels.panel import Panel
from dashboard.services.analyses.defaults import is_clips
from dashboard.services.view_state import ViewState

_FEW_WINDOWS = 4


def _place_over_time(panel: Panel, view: ViewState, *controls: Component | None) -> Component:
    """Only where windows overlap does the selection change a time plot, by a little at its ends."""
    return place(replace(panel, keys=(*panel.keys, "span")) if view.record.overlap > 1 else panel, view, *controls)


def results_layout(view: ViewState) -> list[Component | None]:
    if view.rotation_test and view.rotation_test.failure:
        view.rotation_test.request(retry=True)
    if not view.output.is_strength:  # such as a delay, which cannot be summed or ranked
        pair_panels = [place(MATRIX, view), _place_over_time(PAIR, view, *_pair_pickers(view))]
        return [zoom_bar(), *pair_panels, details(view)]
    span_panels, pair = [place(RANKING, view, classes="ranking")], None
    if view.output.kind is not Kind.CHANNEL:
        counts = {count: str(count) for count in LINK_COUNTS}
        graph = place(GRAPH, view, select(view, "links", "Show", counts, width=66, default=USUAL_LINKS))
        true_links = [place(TRUE_LINKS, view)] if view.patient.ground_truth else []
        span_panels = [place(MATRIX, view), graph, *true_links, *span_panels]
    if any(output.kind is not Kind.CHANNEL for output in view.analysis.outputs):
        pair = _place_over_time(PAIR, view, *_pair_pickers(view))
    size = f"spans-{len(span_panels)} {'many' if len(view.record.channels) > 32 else 'few'}"
    unmarked = link_button("Look for unmarked seizures", view.link("seizures", section="candidates"))
    return [
        _few_windows(view),
        place(LINKS_VERDICT, view),
        _place_over_time(HEATMAP, view, *measure_controls(view)),
        zoom_bar(*link_controls(view), None if is_clips(view.patient.timeline) else unmarked),
        html.Div(span_panels, className=f"span-panels {size}"),
        pair,
        place(DELAY, view) if has_delay(view.analysis) else None,
        details(view),
    ]


def closer_layout(view: ViewState) -> list[Component | None]:
    """The papers' remaining figures: curves over time, and one window close up."""
    require_strength(view.output)
    channel = select(view, "channel", "Channel", {name: name for name in view.record.channels}, width=130)
    smoothing, of_pairs = smoothing_control(view, follows_span=True), view.output.is_flow
    one_window = [place(PAIR_TEST, view)] if of_pairs else []
    return [
        _place_over_time(CHANNEL_CURVES, view, measure_control(view), smoothing),
        _place_over_time(PAIR_CURVES, view, *_pair_pickers(view)) if of_pairs else None,
        zoom_bar(),
        html.Div([*one_window, place(STATE_SPACE, view, channel)], className="halves"),
    ]


def measure_controls(view: ViewState) -> list[Component | None]:
    return [measure_control(view), reduction_control(view), smoothing_control(view)]


def smoothing_control(view: ViewState, follows_span: bool = False) -> Component | None:
    lengths = {str(seconds): in_words(seconds) if seconds else "None" for seconds in smoothings(view)}
    offered = {"auto": "To suit", **lengths} if follows_span else lengths
    return select(view, "smooth", "Smoothing", offered, width=90) if len(lengths) > 1 else None


def _pair_pickers(view: ViewState) -> list[Component]:
    names = {"": "Any channel"} | {name: name for name in view.record.channels}
    first, second = view.output.roles
    return [
        select(view, "source", first.capitalize(), names, width=130),
        select(view, "target", "With" if first == second else second.capitalize(), names, width=130),
    ]


def _few_windows(view: ViewState) -> Component | None:
    if (windows := view.analysis.plan.windows) > _FEW_WINDOWS:
        return None
    text = f"This analysis has only {counted(windows, 'window')}. Shorter ones show more, but are noisier."
    change = link_button("Change the window", view.link("flow", section="new", like=view.analysis_id))
    return notice(html.Div([text, change], className="row"), "info")


def link_controls(view: ViewState) -> list[Component]:
    """How the matrix and the graph combine and choose links."""
    controls = []
    if len(pair_views(view)) > 1:
        controls.append(segments(view, "pairs", "Pairs", pair_views(view), default=usual_pair_view(view)))
    if view.output.is_flow and (view.record.baseline is not None or view.record.test):
        controls.append(select(view, "surviving", "Matrix", link_filters(view), width=160))
    return controls
