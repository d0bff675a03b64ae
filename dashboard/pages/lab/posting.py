"""The buttons and forms that `assets/shell/actions.js` posts."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.widgets import attributes, labelled_as


def post_button(text: str, url: str, classes: str = "", title: str | None = None, **asking: str) -> Component:
    """With `ask`, a question is put first; with `field` too, it has a box whose text is posted under that name."""
    return html.Button(text, className=f"button {classes}", title=title, **attributes(post=url, **asking))


def post_form(url: str, *content: Any, classes: str = "") -> Component:
    return html.Form(content, method="post", className=classes, **attributes(post=url))


def choice_box(name: str, label: str, titles: Mapping[Any, str], chosen: object) -> Component:
    """A drop-down list for a `post_form`."""
    options = [html.Option(title, value=value, selected=value == chosen) for value, title in titles.items()]
    return html.Select(options, name=name, **labelled_as(label))
