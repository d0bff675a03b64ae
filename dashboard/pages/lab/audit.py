"""The Audit log screen, for administrators."""

from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.audit import AuditFilter, read_entries, values_in_log
from dashboard.catalog.patients import list_patients
from dashboard.catalog.tables import AuditRow
from dashboard.pages.controls import select
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import link_button, listing
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState

HEADER = ("Time", "Who", "Did what", "Patient number", "Detail")
PAGE = 100
_ALL = "*"
_FILTERS = {
    "who": ("Who", AuditRow.actor),
    "did": ("Did", AuditRow.action),
    "patient": ("Patient number", AuditRow.patient_id),
}


def audit_filter(view: ViewState) -> AuditFilter:
    who, did = (None if (text := view.query.get(key, _ALL)) == _ALL else text for key in ("who", "did"))
    patient, before = (int(view.number(key, 0, 0)) or None for key in ("patient", "before"))
    return AuditFilter(who, did, patient, before)


def audit_line(row: AuditRow) -> tuple[str, str, str, int | str, str]:
    return f"{row.time:%Y-%m-%d %H:%M:%S}", row.actor, row.action, row.patient_id or "", row.detail


def draw_log(view: ViewState) -> Drawing:
    entries = read_entries(view.workspace.catalog, audit_filter(view), PAGE + 1)
    codes: dict[int | str, str] = {row.id: row.code for row in list_patients(view.workspace.catalog)}

    def with_code(patient: int | str) -> list[object]:
        return [patient, html.Span(f" {codes.get(patient, '(deleted)')}", className="identifier quiet")]

    rows = [
        (time, who, did, with_code(patient) if patient else "", detail)
        for time, who, did, patient, detail in map(audit_line, entries[:PAGE])
    ]
    filters = {key: view.query[key] for key in _FILTERS if key in view.query}
    links = [link_button("Save as CSV", f"/api/audit.csv?{urlencode(filters)}")]
    if "before" in view.query:
        links.append(link_button("Latest", f"/audit?{urlencode(filters)}"))
    if len(entries) > PAGE:
        links.append(link_button("Older", f"/audit?{urlencode({**filters, 'before': entries[PAGE - 1].id})}"))
    table = listing(HEADER, rows) if rows else html.P("No entry fits.", className="empty")
    return Drawing(
        content=html.Div([table, html.Div(links, className="row")], className="stack"),
        reading="The latest first, in the server's time. Repeated looks at one screen are entered once in ten minutes, "
        "and a cohort, an agenda or a presentation only once while it stays open.",
    )


LOG = Panel("audit", "Audit log", draw_log, keys=tuple(_FILTERS))


def layout(view: ViewState) -> Component:
    boxes = [
        select(view, key, label, {_ALL: "Any", **{v: v for v in values_in_log(view.workspace.catalog, column)}})
        for key, (label, column) in _FILTERS.items()
    ]
    return place(LOG, view, *boxes, classes="narrow")


AUDIT = Screen("audit", "Audit log", layout, (LOG,), of_patient=False)
