"""Every text that a user can read on a screen: its layout, and its panels with their figures and tables."""

import json
import re

from dash.development.base_component import Component

from compute.errors import InputError
from dashboard.pages.screens import PANELS

_SHOWN = {"children", "data", "label", "title", "placeholder", "description", "aria-label"}
_DRAWN = {"text", "name", "ticktext", "hovertemplate", "hovertext"}


def sections_of(screen, view):
    """The texts of each of its sections, by the section's name in the address."""
    laid_out = str(screen.layout(view))
    names = dict.fromkeys(re.findall(r"set-view='section=([\w-]+)'", laid_out)) or [""]
    views = {name: view.changed(section=name) for name in names}
    return {name: list(_laid_out(screen.layout(each), each)) for name, each in views.items()}


def _laid_out(part, view):
    if isinstance(part, str):
        yield part
    elif isinstance(part, list | tuple):
        for each in part:
            yield from _laid_out(each, view)
    elif isinstance(part, dict):
        yield from _laid_out(part.get("label"), view)
    elif isinstance(part, Component) and type(part).__name__ != "Store":
        given = part.to_plotly_json()["props"]
        yield from _laid_out([value for name, value in given.items() if name in _SHOWN], view)
        if name := given.get("data-panel"):
            yield from _drawn(PANELS[name], view.changed(**json.loads(given["data-fixed"])))


def _drawn(panel, view):
    try:
        drawing = panel.draw(view)
    except InputError as reason:
        yield str(reason)
        return
    yield from _laid_out([drawing.headline, drawing.message, drawing.content], view)
    if drawing.figure:
        yield from _in_figure({**drawing.figure.to_dict(), "layout": drawing.figure.layout.to_plotly_json()})
    elif drawing.table and not drawing.content:
        for row in (drawing.table.header, *drawing.table.rows):
            yield " | ".join(cell for cell in row if isinstance(cell, str))
    yield from filter(None, [drawing.reading, drawing.hint, *drawing.notes])


def _in_figure(part, key=""):
    if isinstance(part, str) and key in _DRAWN:
        yield part
    elif isinstance(part, dict):
        for name, each in part.items():
            yield from _in_figure(each, name)
    elif isinstance(part, list | tuple):
        for each in part:
            yield from _in_figure(each, key)
