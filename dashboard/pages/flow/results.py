"""The Flow screen's layouts of one analysis, and of two side by side."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from compute.estimators.contract import Kind
from compute.words import counted
from dashboard.pages.controls import analysis_titles, select, switch, zoom_bar
from dashboard.pages.flow.channels import HEATMAP, RANKING, measure_controls
from dashboard.pages.flow.links import GRAPH, LINK_COUNTS, MATRIX, TRUE_LINKS, USUAL_LINKS
from dashboard.pages.flow.pair import PAIR
from dashboard.pages.flow.status import STATUS, details
from dashboard.pages.panels import Panel
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import attributes, link_button, notice

_MOST_PARTS = 8
_FEW_WINDOWS = 4


def results_layout(view: ViewState) -> list[Component]:
    channels = view.record.channels
    counts = {count: str(count) for count in LINK_COUNTS}
    span_panels = [RANKING.place(view, classes="ranking")]
    if view.output.kind is not Kind.CHANNEL:
        graph = GRAPH.place(view, select(view, "links", "Show", counts, width=66, default=USUAL_LINKS))
        true_links = [TRUE_LINKS.place(view)] if view.patient.ground_truth else []
        span_panels = [MATRIX.place(view), graph, *true_links, *span_panels]
    names = {"": "Any channel"} | {name: name for name in channels}
    first, second = view.output.roles
    pickers = [
        select(view, "source", first.capitalize(), names, width=130),
        select(view, "target", "With" if first == second else second.capitalize(), names, width=130),
    ]
    size = f"spans-{len(span_panels)} {'many' if len(channels) > 32 else 'few'}"
    return [
        STATUS.place(view),
        *_few_windows(view),
        HEATMAP.place(view, *measure_controls(view), _recorded_parts(view)),
        zoom_bar(*_chance_control(view)),
        html.Div(span_panels, className=f"span-panels {size}"),
        PAIR.place(view, *pickers),
        details(view),
    ]


def _few_windows(view: ViewState) -> list[Component]:
    if (windows := view.analysis.plan.windows) > _FEW_WINDOWS:
        return []
    text = f"This analysis has only {counted(windows, 'window')}. Shorter ones show more, but are noisier."
    change = link_button("Change the window", view.link("flow", section="new", like=view.analysis_id))
    return [notice(html.Div([text, change], className="row"), "info")]


def _recorded_parts(view: ViewState) -> Component | None:
    """Where long gaps squeeze a few recordings into slivers, a button zooms to each."""
    timeline = view.patient.timeline
    if timeline.recorded > timeline.end / 2 or len(timeline.gaps) >= _MOST_PARTS:
        return None
    ends = [0.0, *(seconds for gap in timeline.gaps for seconds in gap), timeline.end]
    buttons = [
        html.Button(
            f"{timeline.clock(start):%H:%M}",
            className="button",
            **attributes(zoom="part", part=f"{start:.3f}_{end:.3f}"),
        )
        for start, end in zip(ends[::2], ends[1::2], strict=True)
    ]
    return html.Div([html.Span("Zoom to the EEG at"), *buttons], className="control")


def _chance_control(view: ViewState) -> list[Component]:
    if view.output.kind is Kind.CHANNEL:
        return []
    if view.record.test:
        return [switch(view, "surviving", "Only links that beat chance")]
    address = view.link("flow", section="new", like=view.analysis_id, test="shift")
    return [link_button("Test the links against chance", address)]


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


def comparison_layout(view: ViewState) -> list[Component]:
    other = _other(view)
    shown = view.changed(other=other.analysis_id, other_output=other.output.name)
    pickers = [select(shown, "other", "Compared with", analysis_titles(view), redraw=True, width=480)]
    if len(other.analysis.outputs) > 1:
        labels = {output.name: output.label for output in other.analysis.outputs}
        pickers.append(select(shown, "other_output", "Show", labels, redraw=True, width=260))
    alone = len(view.patient.analyses) == 1 and len(view.analysis.outputs) == 1
    headings = [html.H2(f"{each.output.label}: no. {each.analysis_id}") for each in (view, other)]
    pairs = [[left.place(view), right.place(view)] for left, right in zip(_COMPARED, OTHER_PANELS, strict=True)]
    return [
        *([notice("There is only one analysis so far. Run another to compare it with.", "info")] if alone else []),
        html.Div([*pickers, *measure_controls(view)], className="controls"),
        html.Div([*headings, *pairs[0]], className="halves"),
        zoom_bar(*(_chance_control(view) if view.record.test else [])),
        html.Div([panel for pair in pairs[1:] for panel in pair], className="halves"),
    ]
