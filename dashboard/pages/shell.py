"""The frame around every screen, and the choice of screen from the address."""

import json
import re
import time
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from compute.errors import explain
from compute.logs import explain_or_log
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import NotFoundError
from dashboard.pages.controls import tab_classes
from dashboard.pages.lab.menu import menu
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, empty_screen, labelled_as, link_button, patient_code, toast
from dashboard.panels.cautions import DISCLAIMER
from dashboard.services.view_state import NothingToShowError, ViewState
from dashboard.services.workspace import Workspace

_ADDRESS = re.compile(r"(?:/patients/(\d{1,18}))?/?([a-z-]*)/?")
_THEME = {"primaryColor": "blue", "primaryShade": 8, "defaultRadius": "sm", "fontFamily": "inherit"}


def register_shell(app: Dash, workspace: Workspace, screens: Sequence[Screen]) -> None:
    stores = [dcc.Store(name) for name in ("route", "view", "page-action")]
    footer = html.Footer(DISCLAIMER, className="disclaimer")
    app.layout = dmc.MantineProvider([*stores, html.Div(id="page"), footer], id="theme", theme=_THEME)

    @app.callback(Output("page", "children"), Input("route", "data"), prevent_initial_call=True)
    def show_screen(route: dict[str, Any]) -> Component:
        return _page(workspace, screens, route)

    def in_browser(name: str, *dependencies: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("ictaflow", name), *dependencies, **options)

    in_browser("start", Output("route", "clear_data"), Input("page", "id"))
    in_browser("toastOrNavigate", Input("page-action", "data"), prevent_initial_call=True)
    in_browser("controlsChanged", Input({"view-value": ALL, "initial": ALL, "redraw": ALL}, "value"))
    seen = Input("layout-seen", "data", allow_optional=True)
    in_browser("keepAreas", seen, Input({"layout-part": ALL, "row": ALL, "field": ALL}, "value"))
    in_browser("showChannels", Input("form-available", "data"))
    form = Input("form-start", "data"), Input({"setting": ALL}, "value"), Input({"parameter": ALL}, "value")
    context = State("form-estimator", "data"), State({"setting": "montage"}, "data")
    in_browser("keepDraft", Output("form-changes", "children"), *form, *context)


def show_error(error: Exception) -> None:
    """What becomes of any exception in a callback."""
    message = explain_or_log(error, "A callback failed")
    toast(message or "That did not work because of a fault in IctaFlow. The server's log has the details.", "error")


def read_address(path: str) -> tuple[int | None, str | None]:
    """The patient, if there is one, and the screen's slug. None for a path that is no screen's."""
    address = _ADDRESS.fullmatch(path)
    return (int(address[1]) if address[1] else None, address[2]) if address else (None, None)


def _page(workspace: Workspace, screens: Sequence[Screen], route: dict[str, Any]) -> Component:
    patient_id, slug = read_address(str(route["path"]))
    view = ViewState.from_store(workspace, {**route, "patient": patient_id})
    screen = next((s for s in screens if s.slug == slug and s.of_patient == (patient_id is not None)), None)
    facts: dict[str, object] = {"user": current_actor.get().name, "rights": json.dumps(current_actor.get().rights)}
    tabs: list[Component] = []
    try:
        if screen is None:
            raise NotFoundError("There is no such page.")
        if screen.of_patient:
            facts |= _patient_facts(view)
            if screen.shows_analysis and view.patient.analyses and not view.query.get("analysis"):
                # The page writes it into the address, so that a newer analysis does not take its place.
                facts["analysis"] = view.analysis_id
                view = view.changed(analysis=view.analysis_id)
            tabs = _patient_tabs(view, screens, screen)
        content = screen.layout(view)
    except NothingToShowError as error:
        content = empty_screen(str(error), link_button("Go to Flow", view.link("flow"), primary=True))
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        content = empty_screen(message, link_button("Go to the patients", "/", primary=True))
    title = screen.title if screen else "Not found"
    main = html.Main([html.H1(title, className="unseen"), content], className=f"screen-{slug or 'home'}")
    # A new key gives the screen fresh controls, even if it is the same screen again.
    return html.Div([_header(tabs, slug), main], key=str(time.time()), **attributes(screen=title, **facts))


def _patient_facts(view: ViewState) -> dict[str, object]:
    patient = view.patient
    return {
        "patient": patient.id,
        "revision": patient.revision,
        "origin": patient.timeline.origin.isoformat(timespec="milliseconds"),
        "axis_origin": patient.timeline.axis_origin.isoformat(timespec="milliseconds"),
        "end": patient.timeline.end,
    }


def _patient_tabs(view: ViewState, screens: Sequence[Screen], current: Screen) -> list[Component]:
    patient = view.patient
    links = [
        html.A(
            screen.title,
            href=view.link(screen.slug),
            className=tab_classes(screen is current, screen.research),
            **attributes(carry=1),
        )
        for screen in screens
        if screen.of_patient
    ]
    code = html.Span(patient_code(patient.id, patient.code), className="patient-code")
    badge = (
        [html.Span("Simulated", className="badge", title=patient.ground_truth.description)]
        if patient.ground_truth
        else []
    )
    return [code, *badge, html.Nav(links, className="tabs", **labelled_as("This patient"))]


def _header(tabs: list[Component], slug: str | None) -> Component:
    brand = html.A(
        [html.Img(src="/assets/logo.svg", alt=""), html.Span("IctaFlow")], href="/", className="brand", title="IctaFlow"
    )
    places = {"": "Patients"} if tabs else {"": "Patients", "cohort": "Cohort"}
    here = None if tabs else slug
    patients = html.Nav(
        [html.A(title, href=f"/{own}", className="current" if own == here else "") for own, title in places.items()],
        className="tabs",
        **labelled_as("Home"),
    )
    theme = html.Button(className="theme-switch", title="Switch between light and dark", **attributes(theme=1))
    manual = html.A("Help", href="/help/docs/guide.md", target="_blank", className="help")
    report = html.Button("Report", className="button", **attributes(report=1))  # for assets/shell/report.js
    about = "Also show the screens and settings that repeat the published methods"
    research = html.Button("Research views", role="switch", className="research-switch", title=about)
    tools = html.Div([*([report, research] if tabs else []), manual, *menu(bool(tabs)), theme], className="tools")
    return html.Header([brand, patients, *tabs, tools], className="top")
