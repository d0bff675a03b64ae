"""Small parts that every screen uses. All of them show users' text as text."""

import math
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from dash import html, set_props
from dash.development.base_component import Component

Tone = Literal["info", "good", "warning", "error"]
Cell = str | int | float | None
MOST_ROWS_SHOWN = 300


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    """A generator will do, for a table that is only ever exported."""
    highlighted: Collection[int] = ()


def attributes(**values: object) -> dict[str, Any]:
    """`data-*` attributes, by which scripts find an element."""
    return {f"data-{name.replace('_', '-')}": str(value) for name, value in values.items()}


def labelled_as(label: str) -> dict[str, Any]:
    """What a screen reader calls an element that shows no label."""
    return {"aria-label": label}


def cell_text(cell: Cell) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "–"
    if isinstance(cell, float):
        digits = np.format_float_positional(round(cell, 9) + 0.0, 3, fractional=False, trim="-")  # never 6e-05 or -0
        return digits if abs(cell) < 1000 else f"{cell:.0f}"
    return str(cell)


def without_empty_columns(table: Table) -> Table:
    rows = list(table.rows)
    kept = [place for place in range(len(table.header)) if any(cell_text(row[place]) != "–" for row in rows)]
    return Table(
        [table.header[place] for place in kept], [[row[place] for place in kept] for row in rows], table.highlighted
    )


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


def notice(content: Any, tone: Tone = "warning") -> Component:
    return html.Div(content, className=f"notice {tone}", role="alert" if tone == "error" else "note")


def card(title: str, *content: Any, classes: str = "") -> Component:
    return html.Section([html.Header(html.H2(title)), *content], className=f"card {classes}")


def fold(title: str, *content: Any, opened: bool = False) -> Component:
    return html.Details([html.Summary(title), *content], open=opened, className="fold")


def link_button(text: str, href: str, primary: bool = False) -> Component:
    return html.A(text, href=href, className="button primary" if primary else "button")


def empty_screen(message: str, *actions: Component) -> Component:
    """Says why there is nothing here, and what to do next."""
    return html.Div([html.P(message), html.Div(actions, className="row")], className="card empty-screen")


def toast(text: str, tone: Tone = "good") -> None:
    """From inside a callback: a passing message. An error stays until it is closed."""
    _tell_page(toast=text, tone=tone)


def navigate(url: str | None = None, message: str | None = None) -> None:
    """From inside a callback: go to a screen, or draw this one again."""
    _tell_page(go=url or "", **({"toast": message, "tone": "good"} if message else {}))


def _tell_page(**action: str) -> None:
    set_props("page-action", {"data": {**action, "at": time.time()}})
