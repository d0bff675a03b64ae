"""A table whose cells may hold links and buttons."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.widgets import attributes


def listing(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    head = html.Thead(html.Tr([html.Th(title or html.Span("Actions", className="unseen")) for title in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Div(html.Table([head, body]), className="table")


def identifying(text: str) -> Component:
    """Text that may give a patient away, such as a file's name."""
    return html.Span(text, className="identifier")


def patient_code(patient_id: int, code: str) -> Component:
    """A patient's code. Projector mode shows "Patient 7" in its place."""
    return _with_stand_in(code, f"Patient {patient_id}")


def file_name(recording_id: int, name: str) -> Component:
    """A recording's file name. Projector mode shows "Recording 7" in its place."""
    return _with_stand_in(name, f"Recording {recording_id}")


def _with_stand_in(text: str, stand_in: str) -> Component:
    return html.Span([html.Span(text, className="identifier", title=text), html.Span(**attributes(stand_in=stand_in))])
