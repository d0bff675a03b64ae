"""Small parts that every screen uses. All of them show users' text as text."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from dash import html, set_props
from dash.development.base_component import Component

from dashboard.catalog.actor import may_change
from dashboard.panels.panel import Table, cell_text

Tone = Literal["info", "good", "warning", "error"]
MOST_ROWS_SHOWN = 300


def attributes(**values: object) -> dict[str, Any]:
    """`data-*` attributes, by which scripts find an element."""
    return {f"data-{name.replace('_', '-')}": str(value) for name, value in values.items()}


def labelled_as(label: str) -> dict[str, Any]:
    """What a screen reader calls an element that shows no label."""
    return {"aria-label": label}


def show_table(table: Table) -> Component:
    rows = list(table.rows)
    body = [
        html.Tr(
            [html.Td(cell_text(cell)) for cell in row],
            className="highlighted" if index in table.highlighted else "",
        )
        for index, row in enumerate(rows[:MOST_ROWS_SHOWN])
    ]
    cut = f"The first {MOST_ROWS_SHOWN} of {len(rows)} rows. The CSV export has them all."
    head = html.Thead(html.Tr([html.Th(title) for title in table.header]))
    return html.Div(
        html.Table([html.Caption(cut) if len(rows) > MOST_ROWS_SHOWN else None, head, html.Tbody(body)]),
        className="table",
        tabIndex=0,
    )


def listing(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """A table whose cells may hold links and buttons."""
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


def notice(content: Any, tone: Tone = "warning") -> Component:
    return html.Div(content, className=f"notice {tone}", role="alert" if tone == "error" else "note")


def card(title: str, *content: Any, classes: str = "") -> Component:
    return html.Section([html.Header(html.H2(title)), *content], className=f"card {classes}")


def fold(title: str, *content: Any, opened: bool = False) -> Component:
    return html.Details([html.Summary(title), *content], open=opened, className="fold")


def link_button(text: str, href: str, primary: bool = False) -> Component:
    return html.A(text, href=href, className="button primary" if primary else "button")


def post_button(text: str, url: str, classes: str = "", title: str | None = None, **asking: str) -> Component:
    """A button that `assets/shell/actions.js` posts to a route.

    With `ask`, a question is put first; with `field` too, it has a box whose text is posted under that name.
    """
    return html.Button(text, className=f"button {classes}", title=title, **attributes(post=url, **asking))


def post_form(url: str, *content: Any, classes: str = "") -> Component:
    return html.Form(content, method="post", className=classes, **attributes(post=url))


def choice_box(name: str, label: str, titles: Mapping[Any, str], chosen: object) -> Component:
    """A drop-down list for a `post_form`."""
    options = [html.Option(title, value=value, selected=value == chosen) for value, title in titles.items()]
    return html.Select(options, name=name, **labelled_as(label))


def confirmed_choice(url: str, name: str, label: str, titles: Mapping[Any, str], chosen: object, ask: str) -> Component:
    """A drop-down list that posts a new choice, once the question `ask` has been answered."""
    box = choice_box(name, label, titles, chosen)
    return html.Div(box, className="confirmed-choice", **attributes(post=url, ask=ask, chosen=chosen))


def empty_screen(message: str, *actions: Component) -> Component:
    """Says why there is nothing here, and what to do next."""
    return html.Div([html.P(message), html.Div(actions, className="row")], className="card empty-screen")


def toast(text: str, tone: Tone = "good") -> None:
    """From inside a callback: a passing message. An error stays until it is closed."""
    _tell_page(toast=text, tone=tone)


def navigate(url: str | None = None, message: str | None = None, tone: Tone = "good") -> None:
    """From inside a callback: go to a screen, or draw this one again."""
    _tell_page(go=url or "", **({"toast": message, "tone": tone} if message else {}))


def _tell_page(**action: str) -> None:
    set_props("page-action", {"data": {**action, "at": time.time()}})


def drop_zone(title: str, hint: str, offers_import_folder: bool) -> Component | None:
    """Where files are dropped. The scripts in `assets/upload` add the buttons and the progress."""
    if not may_change():
        return None
    controls = html.Div(**attributes(drop_controls="server" if offers_import_folder else "local"))
    return html.Section(
        [html.H2(title), html.P(hint, className="quiet"), controls],
        className="card drop-zone",
        **attributes(drop_zone=1),
    )
