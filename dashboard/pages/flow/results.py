"""The Flow screen's layouts of one analysis."""

from dash import html
from dash.development.base_component import Component

from compute.estimators.contract import Kind
from compute.words import counted
from dashboard.pages.controls import segments, select, zoom_bar
from dashboard.pages.flow.channels import HEATMAP, RANKING, measure_controls, smoothing_control, smoothing_for_lines
from dashboard.pages.flow.curves import CHANNEL_CURVES, PAIR_CURVES
from dashboard.pages.flow.links import (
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
from dashboard.pages.flow.one_window import PAIR_TEST, STATE_SPACE
from dashboard.pages.flow.pair import PAIR
from dashboard.pages.flow.status import STATUS, details
from dashboard.pages.measures import measure_control
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import link_button, notice

_FEW_WINDOWS = 4


def results_layout(view: ViewState) -> list[Component | None]:
    span_panels, pair = [RANKING.place(view, classes="ranking")], None
    if view.output.kind is not Kind.CHANNEL:
        counts = {count: str(count) for count in LINK_COUNTS}
        graph = GRAPH.place(view, select(view, "links", "Show", counts, width=66, default=USUAL_LINKS))
        true_links = [TRUE_LINKS.place(view)] if view.patient.ground_truth else []
        span_panels = [MATRIX.place(view), graph, *true_links, *span_panels]
    if any(output.kind is not Kind.CHANNEL for output in view.analysis.outputs):
        pair = PAIR.place(view, *_pair_pickers(view))
    size = f"spans-{len(span_panels)} {'many' if len(view.record.channels) > 32 else 'few'}"
    return [
        STATUS.place(view),
        _few_windows(view),
        LINKS_VERDICT.place(view),
        HEATMAP.place(view, *measure_controls(view)),
        zoom_bar(*link_controls(view)),
        html.Div(span_panels, className=f"span-panels {size}"),
        pair,
        details(view),
    ]


def closer_layout(view: ViewState) -> list[Component | None]:
    """The papers' remaining figures: curves over time, and one window close up."""
    channel = select(view, "channel", "Channel", {name: name for name in view.record.channels}, width=130)
    smoothing, of_pairs = smoothing_control(view, smoothing_for_lines(view)), view.output.is_flow
    one_window = [PAIR_TEST.place(view)] if of_pairs else []
    return [
        STATUS.place(view),
        CHANNEL_CURVES.place(view, measure_control(view), smoothing),
        PAIR_CURVES.place(view, *_pair_pickers(view)) if of_pairs else None,
        zoom_bar(),
        html.Div([*one_window, STATE_SPACE.place(view, channel)], className="halves"),
    ]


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
    if view.record.baseline is not None or view.record.test:
        controls.append(select(view, "surviving", "Links", link_filters(view), width=250))
    return controls
