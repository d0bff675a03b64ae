"""The card of channels that may be bad, on the Summary and the Onset screen."""

from urllib.parse import quote, urlencode

import numpy as np
from dash import ALL, State, ctx, html
from dash.development.base_component import Component

from compute.arrays import Floats
from compute.words import counted, listed
from dashboard.catalog.actor import may_change
from dashboard.pages.callbacks import on_click
from dashboard.pages.widgets import fold, listing, navigate
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.channel_groups import reasons, suspect_channels
from dashboard.services.traces import set_bad
from dashboard.services.view_state import ViewState

_WIDTH, _ROW_HEIGHT, _TRACE_HEIGHT = 3000, 280, 260  # of a glimpse, fine enough for whole numbers
_COLOURS = ("#e8590c", "#868e96")  # the suspect, and the channel under it


def draw_suspects(view: ViewState) -> Drawing:
    suspects = suspect_channels(view.workspace, view.patient)
    rows = [
        [name, reasons(view.patient, faults), _glimpse(faults[min(faults)].glimpse), _button("Mark bad", row, name)]
        for row, (name, faults) in enumerate(suspects.items())
    ]
    table = listing(["Channel", "Why", "2 s of it, above another channel at the same gain", ""], rows)
    title = f"{counted(len(suspects), 'channel')} may be bad: {listed(suspects)}"
    opened = "upload" in view.query or "suspects" in view.query
    parts = [fold(title, table, opened=opened), _button("Mark all bad", "all")]
    return Drawing(content=html.Section(parts, className="card attention") if suspects else None)


SUSPECTS = Panel("suspect-channels", "", draw_suspects)


def _button(text: str, row: int | str, name: str = "") -> Component | None:
    return html.Button(text, id={"mark-bad": row}, value=name, className="button") if may_change() else None


def _glimpse(traces: dict[str, Floats]) -> Component:
    microvolts = max(map(np.ptp, traces.values())) or 1
    svg = f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_WIDTH} {2 * _ROW_HEIGHT}'>"
    for row, trace in enumerate(traces.values()):
        centred = trace - (trace.max() + trace.min()) / 2
        ys = (row + 0.5) * _ROW_HEIGHT + _TRACE_HEIGHT * centred / microvolts  # negative is up
        points = " ".join(f"{x * _WIDTH // len(ys)},{y:.0f}" for x, y in enumerate(ys))
        svg += f"<polyline points='{points}' stroke='{_COLOURS[row]}' stroke-width='8' fill='none'/>"
    image = html.Img(src=f"data:image/svg+xml,{quote(svg + '</svg>', safe=' ,')}", alt=" above ".join(traces))
    labels = html.Div([html.Div(name) for name in traces])
    return html.Div([labels, image, f"{microvolts:,.0f} µV a row"], className="glimpse")


@on_click({"mark-bad": ALL}, State({"mark-bad": ALL}, "value"))
def accept(view: ViewState, shown: list[str]) -> None:
    """Marks only what the card showed, and is still suspect."""
    row, suspects = ctx.triggered_id["mark-bad"], suspect_channels(view.workspace, view.patient)
    names = [name for name in (shown if row == "all" else [shown[row]]) if name in suspects]
    for name in names:
        set_bad(view.workspace, view.patient, name, True, list(suspects[name]))
    message = f"Marked bad: {listed(names)}. Undo that under Channels, on the Summary." if names else None
    navigate(f"?{urlencode({**view.query, 'suspects': 'open'})}", message)
