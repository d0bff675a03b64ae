"""Panels as the cards of which screens are made.

One callback draws them all, again whenever a part of the view that a panel names has changed, or anything of the
patient's.
"""

import json
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from compute.logs import explain_or_log
from compute.signals.montages import name_of
from dashboard.figures.style import for_the_browser, not_on_screen
from dashboard.pages.widgets import attributes, identifying, notice, show_table
from dashboard.panels.panel import ANALYSIS_KEYS, Drawing, Panel
from dashboard.services.view_state import NotYetError, ViewState
from dashboard.services.workspace import Workspace


def place(
    panel: Panel,
    view: ViewState,
    *controls: Component | None,
    classes: str = "",
    fixed: Mapping[str, str] | None = None,
) -> Component:
    """The card, with any controls of its own beside its title. `fixed` is added to the query for it alone."""
    query = {**view.query, **(fixed or {})}
    heading = [
        html.H2(panel.title),
        html.Div(controls, className="controls"),
        html.Div(html.Button("Save", title="Save as a picture or a table", **attributes(save="")), className="exports"),
    ]
    return html.Section(
        [
            html.Header(heading) if panel.title else None,
            html.Label([panel.progress_text, html.Progress()], className="panel-progress")
            if panel.progress_text
            else None,
            html.P(className="headline"),
            html.Div(className="plot"),
            html.Div(id=_part("body", panel.name), className="panel-body"),
            dcc.Store(_part("view", panel.name), data={"patient": view.patient_id, "query": query}),
            dcc.Store(_part("figure", panel.name)),
        ],
        className=f"{'card' if panel.title else ''} panel {classes}",
        **attributes(
            panel=panel.name,
            fixed=json.dumps(dict(fixed or {})),
            keys=" ".join((*ANALYSIS_KEYS, *panel.keys)),
            progress=int(panel.follows_progress),
            whole_jobs=int(panel.needs_whole_jobs),
        ),
    )


def register_panels(app: Dash, workspace: Workspace, panels: Mapping[str, Panel]) -> None:
    @app.callback(
        Output(_part("body", MATCH), "children"),
        Output(_part("figure", MATCH), "data"),
        Input(_part("view", MATCH), "data"),
        State(_part("view", MATCH), "id"),
    )
    def draw_panel(store: dict[str, Any], identity: dict[str, str]) -> tuple[Any, dict[str, Any]]:
        try:
            drawing = panels[identity["panel"]].draw(ViewState.from_store(workspace, store))
        except Exception as error:
            message = explain_or_log(error, "A panel failed")
            message = message or "This could not be drawn. The server's log says why."
            drawing = Drawing(message=message, incomplete=isinstance(error, NotYetError))
            if isinstance(error, NotYetError) and error.share_done is not None:
                drawing = Drawing(content=_progress_bar(message, error.share_done), incomplete=True)
        drawn = {
            "figure": None if drawing.figure is None else for_the_browser(drawing.figure),
            "headline": "" if drawing.anonymous else drawing.headline,
            "table": drawing.table is not None,
            "at": time.time(),
        }
        return _body(drawing), drawn

    app.clientside_callback(
        ClientsideFunction("ictaflow", "drawPanel"),
        Output(_part("figure", MATCH), "clear_data"),
        Input(_part("figure", MATCH), "data"),
        State(_part("figure", MATCH), "id"),
    )


def analysed_montage(view: ViewState) -> Component:
    """For the nearest plots' links to the EEG: the user's own montage may lack the channels that they name."""
    return html.Span(hidden=True, **attributes(montage=name_of(view.analysis.plan.montage)))


def _body(drawing: Drawing) -> list[Any]:
    if drawing.anonymous:
        both = {"identifier": replace(drawing, anonymous=None), "projected": drawing.anonymous}
        return [
            html.Div([html.P(each.headline, className="headline"), *_body(each)], className=f"panel-body {shown}")
            for shown, each in both.items()
        ]
    table = drawing.table if drawing.figure is None and drawing.content is None else None
    hint = " ".join(filter(None, [not_on_screen(drawing.figure) if drawing.figure else "", drawing.hint]))
    reading: list[Component | str] = [html.Span(drawing.reading), f" {hint}"]
    return [
        html.P(drawing.message, className="empty") if drawing.message else None,
        drawing.content,
        analysed_montage(drawing.view) if drawing.view else None,
        html.Span(hidden=True, **attributes(incomplete=1)) if drawing.incomplete else None,
        show_table(table) if table else None,
        html.P(reading, className="reading") if drawing.reading or hint else None,
        *(html.P(note, className="note", role="note") for note in drawing.notes),
    ]


def _part(part: str, panel: Any) -> dict[str, Any]:
    return {"panel": panel, "part": part}


def job_status(view: ViewState, share_done: float | None, failure: str | None) -> Drawing:
    """For a job that a screen starts by itself: a bar while it runs, or what went wrong."""
    if failure:
        retry = html.Button("Try again", className="button", **attributes(set_view=""))
        return Drawing(content=notice([identifying(failure), " ", retry], "error"))
    if share_done is None:
        return Drawing()
    outage = view.workspace.scheduler.runner.outage
    return Drawing(content=notice(outage) if outage else _progress_bar("Measuring", share_done), incomplete=True)


def _progress_bar(text: str, share_done: float) -> Component:
    return html.Label([text, " ", html.Progress(value=str(share_done), max="1")], className="quiet")
