"""The buttons and forms that `assets/shell/actions.js` posts."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.widgets import attributes


def post_button(text: str, url: str, classes: str = "", title: str | None = None, **asking: str) -> Component:
    """With `ask`, a question is put first; with `field` too, it has a box whose text is posted under that name."""
    return html.Button(text, className=f"button {classes}", title=title, **attributes(post=url, **asking))


def post_form(url: str, *content: Any, classes: str = "") -> Component:
    return html.Form(content, method="post", className=classes, **attributes(post=url))
