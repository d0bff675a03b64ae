"""Tables of components, and the buttons and forms that `assets/actions.js` posts."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.widgets import attributes


def listing(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    head = html.Thead(html.Tr([html.Th(title) for title in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Div(html.Table([head, body]), className="table listing")


def post_button(text: str, url: str, classes: str = "", title: str | None = None, **asking: str) -> Component:
    """With `ask`, a question is put first; with `field` too, it has a box whose text is posted under that name."""
    return html.Button(text, className=f"button {classes}", title=title, **attributes(post=url, **asking))


def post_form(url: str, *content: Any, classes: str = "") -> Component:
    return html.Form(content, method="post", className=classes, **attributes(post=url))
