"""Where files are dropped. The scripts in `assets/upload` add the buttons and the progress."""

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import may_change
from dashboard.pages.widgets import attributes
from dashboard.services.imports.server_folder import import_folder


def drop_zone(title: str, hint: str) -> Component | None:
    if not may_change():
        return None
    controls = html.Div(**attributes(drop_controls="server" if import_folder() else "local"))
    return html.Section(
        [html.H2(title), html.P(hint, className="quiet"), controls],
        className="card drop-zone",
        **attributes(drop_zone=1),
    )
