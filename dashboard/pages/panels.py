"""Panels: the cards of which screens are made.

A panel is a function from a view to a drawing. One callback draws them all, again whenever a part of the view
that a panel names has changed, or anything of the patient's. Exports and the report call the same function.
"""

import json
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go
from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from compute.errors import explain
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Table, attributes, show_table
from dashboard.services.workspace import Workspace

logger = logging.getLogger(__name__)

ANALYSIS_KEYS = ("analysis", "output", "values", "corrected")


@dataclass(frozen=True)
class Drawing:
    figure: go.Figure | None = None
    table: Table | None = None
    """Shown if there is no figure and no content; in any case what the CSV export holds."""
    content: Component | None = None
    """For the page only, such as a list with buttons."""
    reading: str = ""
    """One sentence on how to read it."""
    notes: Sequence[str] = ()
    """Cautions, and what was left out."""
    headline: str = ""
    """The answer to the panel's question, shown first."""
    hint: str = ""
    """What can be done on the screen. A report leaves it out."""


@dataclass(frozen=True)
class Panel:
    name: str
    title: str
    draw: Callable[[ViewState], Drawing]
    keys: tuple[str, ...] = ()
    """The query keys that it depends on, besides the choice of analysis."""
    follows_progress: bool = False
    """Drawn again as an analysis fills in, and not only when it ends."""
    progress_text: str = ""
    """What it is busy with, if that can take long. It then has a progress bar, which `working` moves."""

    @contextmanager
    def working(self, view: ViewState) -> Iterator[Callable[[float], None]]:
        """Gives a function that takes the share done, for the pages of this patient to poll."""
        shares = view.workspace.panel_progress.setdefault(view.patient.id, {})
        try:
            yield lambda share: shares.update({self.name: share})
        finally:
            shares.pop(self.name, None)

    def place(
        self,
        view: ViewState,
        *controls: Component | None,
        classes: str = "",
        fixed: Mapping[str, str] | None = None,
    ) -> Component:
        """The card, with any controls of its own beside its title. `fixed` is added to the query for it alone."""
        query = {**view.query, **(fixed or {})}
        exports = [
            html.Button(kind.upper(), title=f"Save as {kind.upper()}", **attributes(export=kind))
            for kind in ("png", "svg", "csv")
        ]
        heading = [
            html.H2(self.title),
            html.Div(controls, className="controls"),
            html.Div(exports, className="exports"),
        ]
        return html.Section(
            [
                html.Header(heading) if self.title else None,
                html.Label([self.progress_text, html.Progress(value="0")], className="panel-progress")
                if self.progress_text
                else None,
                html.P(className="headline"),
                html.Div(className="plot"),
                html.Div(id=_part("body", self.name), className="panel-body"),
                dcc.Store(_part("view", self.name), data={"patient": view.patient_id, "query": query}),
                dcc.Store(_part("figure", self.name)),
            ],
            className=f"{'card' if self.title else ''} panel {classes}",
            **attributes(
                panel=self.name,
                fixed=json.dumps(dict(fixed or {})),
                keys=" ".join((*ANALYSIS_KEYS, *self.keys)),
                progress=int(self.follows_progress),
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
            if (message := explain(error)) is None:
                logger.exception("A panel failed")
            drawing = Drawing(
                content=html.P(message or "This could not be drawn. The server's log says why.", className="empty")
            )
        drawn = {
            "figure": drawing.figure,
            "headline": drawing.headline,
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


def _body(drawing: Drawing) -> list[Component | None]:
    table = drawing.table if drawing.figure is None and drawing.content is None else None
    reading: list[Component | str] = [html.Span(drawing.reading), f" {drawing.hint}"]
    return [
        drawing.content,
        show_table(table) if table else None,
        html.P(reading, className="reading") if drawing.reading or drawing.hint else None,
        *(html.P(note, className="note", role="note") for note in drawing.notes),
    ]


def _part(part: str, panel: Any) -> dict[str, Any]:
    return {"panel": panel, "part": part}
