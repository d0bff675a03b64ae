"""The Flow screen's layouts of one analysis, and of two side by side."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from compute.estimators.description import Kind
from dashboard.pages.controls import analysis_titles, select, switch, zoom_bar
from dashboard.pages.flow.channels import HEATMAP, RANKING, measure_controls
from dashboard.pages.flow.links import GRAPH, LINK_COUNTS, MATRIX, USUAL_LINKS, WIRING
from dashboard.pages.flow.pair import PAIR
from dashboard.pages.flow.status import STATUS, details
from dashboard.pages.panels import Panel
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import link_button, notice


def results_layout(visit: Visit) -> list[Component]:
    channels = visit.record.channels
    counts = {count: str(count) for count in LINK_COUNTS}
    span_panels = [RANKING.place(visit, classes="ranking")]
    if visit.output.kind is not Kind.CHANNEL:
        graph = GRAPH.place(visit, select(visit, "links", "Show", counts, width=66, default=USUAL_LINKS))
        wiring = [WIRING.place(visit)] if visit.patient.planted else []
        span_panels = (
            [MATRIX.place(visit), *span_panels, graph, *wiring]
            if wiring
            else [MATRIX.place(visit), graph, *span_panels]
        )
    names = {"": "The strongest"} | {name: name for name in channels}
    pickers = [
        select(visit, key, label, names, width=130) for key, label in (("source", "Pair"), ("target", "and"))
    ]
    size = f"spans-{len(span_panels)} {'many' if len(channels) > 32 else 'few'}"
    return [
        STATUS.place(visit),
        HEATMAP.place(visit, *measure_controls(visit)),
        zoom_bar(*_chance_control(visit)),
        html.Div(span_panels, className=f"span-panels {size}"),
        PAIR.place(visit, *pickers),
        details(visit),
    ]


def _chance_control(visit: Visit) -> list[Component]:
    if visit.output.kind is Kind.CHANNEL:
        return []
    if visit.record.test:
        return [switch(visit, "surviving", "Only links that beat chance")]
    address = visit.link("flow", section="new", like=visit.analysis.row.id, test="shift")
    return [link_button("Test the links against chance", address)]


def _other(visit: Visit) -> Visit:
    """The visit as it would be with the second analysis chosen."""
    first = visit.analysis.row.id
    others = sorted(visit.patient.analyses, key=lambda row: row.id == first)
    analysis = visit.choice("other", [str(row.id) for row in others])
    return visit.changed(analysis=analysis, output=visit.query.get("other_output", ""))


def _of_other(panel: Panel) -> Panel:
    return replace(panel, name=f"other-{panel.name}", draw=lambda visit: panel.draw(_other(visit)))


_COMPARED = (HEATMAP, RANKING, MATRIX, GRAPH)
OTHER_PANELS = tuple(_of_other(panel) for panel in _COMPARED)


def comparison_layout(visit: Visit) -> list[Component]:
    other = _other(visit)
    shown = visit.changed(other=other.analysis.row.id, other_output=other.output.name)
    pickers = [select(shown, "other", "Compared with", analysis_titles(visit), redraw=True, width=420)]
    if len(other.analysis.outputs) > 1:
        labels = {output.name: output.label for output in other.analysis.outputs}
        pickers.append(select(shown, "other_output", "Show", labels, redraw=True, width=260))
    alone = len(visit.patient.analyses) == 1 and len(visit.analysis.outputs) == 1
    headings = [html.H2(f"{each.output.label}: no. {each.analysis.row.id}") for each in (visit, other)]
    pairs = [
        [left.place(visit), right.place(visit)] for left, right in zip(_COMPARED, OTHER_PANELS, strict=True)
    ]
    return [
        *(
            [notice("There is only one analysis so far. Run another to compare it with.", "info")]
            if alone
            else []
        ),
        html.Div([*pickers, *measure_controls(visit)], className="controls"),
        html.Div([*headings, *pairs[0]], className="halves"),
        zoom_bar(),
        html.Div([panel for pair in pairs[1:] for panel in pair], className="halves"),
    ]
