"""The Flow screen's layouts of one analysis, and of two side by side."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from compute.estimators.description import Kind
from compute.words import counted
from dashboard.pages.controls import analysis_titles, select, switch, zoom_bar
from dashboard.pages.flow.channels import HEATMAP, RANKING, measure_controls
from dashboard.pages.flow.links import GRAPH, LINK_COUNTS, MATRIX, USUAL_LINKS, WIRING
from dashboard.pages.flow.pair import PAIR
from dashboard.pages.flow.status import STATUS, details
from dashboard.pages.panels import Panel
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import attributes, link_button, notice

_MOST_PARTS = 8
_FEW_WINDOWS = 4


def results_layout(visit: Visit) -> list[Component]:
    channels = visit.record.channels
    counts = {count: str(count) for count in LINK_COUNTS}
    span_panels = [RANKING.place(visit, classes="ranking")]
    if visit.output.kind is not Kind.CHANNEL:
        graph = GRAPH.place(visit, select(visit, "links", "Show", counts, width=66, default=USUAL_LINKS))
        wiring = [WIRING.place(visit)] if visit.patient.planted else []
        span_panels = [MATRIX.place(visit), graph, *wiring, *span_panels]
    names = {"": "Any channel"} | {name: name for name in channels}
    first, second = visit.output.roles
    pickers = [
        select(visit, "source", first.capitalize(), names, width=130),
        select(visit, "target", "With" if first == second else second.capitalize(), names, width=130),
    ]
    size = f"spans-{len(span_panels)} {'many' if len(channels) > 32 else 'few'}"
    return [
        STATUS.place(visit),
        *_few_windows(visit),
        HEATMAP.place(visit, *measure_controls(visit), _recorded_parts(visit)),
        zoom_bar(*_chance_control(visit)),
        html.Div(span_panels, className=f"span-panels {size}"),
        PAIR.place(visit, *pickers),
        details(visit),
    ]


def _few_windows(visit: Visit) -> list[Component]:
    if (windows := visit.analysis.plan.windows) > _FEW_WINDOWS:
        return []
    text = f"This analysis has only {counted(windows, 'window')}. Shorter ones show more, but are noisier."
    change = link_button("Change the window", visit.link("flow", section="new", like=visit.analysis_id))
    return [notice(html.Div([text, change], className="row"), "info")]


def _recorded_parts(visit: Visit) -> Component | None:
    """Where long gaps squeeze a few recordings into slivers, a button zooms to each."""
    timeline = visit.patient.timeline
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


def _chance_control(visit: Visit) -> list[Component]:
    if visit.output.kind is Kind.CHANNEL:
        return []
    if visit.record.test:
        return [switch(visit, "surviving", "Only links that beat chance")]
    address = visit.link("flow", section="new", like=visit.analysis_id, test="shift")
    return [link_button("Test the links against chance", address)]


def _other(visit: Visit) -> Visit:
    """The visit as it would be with the second analysis chosen."""
    first = visit.analysis_id
    others = sorted(visit.patient.analyses, key=lambda row: row.id == first)
    analysis = visit.choice("other", [str(row.id) for row in others])
    return visit.changed(analysis=analysis, output=visit.query.get("other_output", ""))


def _of_other(panel: Panel) -> Panel:
    return replace(panel, name=f"other-{panel.name}", draw=lambda visit: panel.draw(_other(visit)))


_COMPARED = (HEATMAP, RANKING, MATRIX, GRAPH)
OTHER_PANELS = tuple(_of_other(panel) for panel in _COMPARED)


def comparison_layout(visit: Visit) -> list[Component]:
    other = _other(visit)
    shown = visit.changed(other=other.analysis_id, other_output=other.output.name)
    pickers = [select(shown, "other", "Compared with", analysis_titles(visit), redraw=True, width=480)]
    if len(other.analysis.outputs) > 1:
        labels = {output.name: output.label for output in other.analysis.outputs}
        pickers.append(select(shown, "other_output", "Show", labels, redraw=True, width=260))
    alone = len(visit.patient.analyses) == 1 and len(visit.analysis.outputs) == 1
    headings = [html.H2(f"{each.output.label}: no. {each.analysis_id}") for each in (visit, other)]
    pairs = [[left.place(visit), right.place(visit)] for left, right in zip(_COMPARED, OTHER_PANELS, strict=True)]
    return [
        *([notice("There is only one analysis so far. Run another to compare it with.", "info")] if alone else []),
        html.Div([*pickers, *measure_controls(visit)], className="controls"),
        html.Div([*headings, *pairs[0]], className="halves"),
        zoom_bar(*(_chance_control(visit) if visit.record.test else [])),
        html.Div([panel for pair in pairs[1:] for panel in pair], className="halves"),
    ]
