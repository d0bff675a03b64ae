"""The Cohort screen, put together."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from compute.findings.questions.registry import QUESTIONS
from compute.words import counted
from dashboard.catalog.cohort.participants import labels_by_patient, unfinished_patients
from dashboard.catalog.projects import list_projects
from dashboard.catalog.tables import PatientRow
from dashboard.pages.cohort.choices import FLOWS, PERIODS, REFERENCES, groupings
from dashboard.pages.cohort.running import PROGRESS, run_form
from dashboard.pages.cohort.scores import SCORE_TABLE, SCORES
from dashboard.pages.cohort.tallies import COHORT_ANSWERS, TALLIES
from dashboard.pages.controls import select
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, empty_screen, link_button, notice
from dashboard.services.cohort.members import as_ranges, chosen_patients, chosen_project
from dashboard.services.view_state import ViewState

_NO_SPLIT = "-"


def layout(view: ViewState) -> Component:
    patients = chosen_patients(view.workspace, view.query)
    project = _project_control(view, patients)
    if not patients:
        message = "There are no patients here. Drop a BIDS data set on the Patients screen to add many at once."
        return html.Div([project, empty_screen(message, link_button("Go to the patients", "/", primary=True))])
    heading = [
        html.H2(counted(len(patients), "patient")),
        project,
        html.A("Choose other patients", href="/"),
        html.Div(_downloads(patients), className="row push"),
    ]
    missing = _missing_from_downloads(view, patients)
    top = html.Section(
        [html.Header(heading), missing, *run_form(view, patients), place(PROGRESS, view)], className="card"
    )
    panels = [place(panel, view) for panel in (SCORES, SCORE_TABLE, TALLIES)]
    question = select(view, "question", "Question", {each.name: each.words for each in QUESTIONS}, width=260)
    panels.append(place(COHORT_ANSWERS, view, question, classes="sentences"))
    shown = attributes(patients=[row.id for row in patients])  # for assets/shell/session.js
    return html.Div([top, _controls(view, patients), *panels], className="stack cohort", **shown)


def _project_control(view: ViewState, patients: Sequence[PatientRow]) -> Component | None:
    names = {row.id: row.name for row in list_projects(view.workspace.catalog)}
    if len(names) < 2 or "patients" in view.query:
        return None
    shown = chosen_project(view.workspace, view.query, patients)
    return select(view, "project", "Project", names, redraw=True, width=200, default=shown)


def _downloads(patients: Sequence[PatientRow]) -> list[Component]:
    query = f"patients={as_ranges(row.id for row in patients)}"
    files = {
        "scores": ("Scores (CSV)", "Every AUC of every measure that has been run, one to a row"),
        "findings": (
            "All findings (CSV)",
            "Every finding of the run, or else of the latest analysis. It can take a minute.",
        ),
    }
    return [
        html.A(text, href=f"/api/cohort/{name}.csv?{query}", title=about, className="button")
        for name, (text, about) in files.items()
    ]


def _missing_from_downloads(view: ViewState, patients: Sequence[PatientRow]) -> Component | None:
    count = len({row.id for row in patients} & unfinished_patients(view.workspace.catalog))
    text = f"The CSV files leave out {counted(count, 'patient')} whose import is unfinished."
    return notice(text) if count else None


def _controls(view: ViewState, patients: Sequence[PatientRow]) -> Component:
    labels = labels_by_patient(view.workspace.catalog)
    titles = groupings([labels.get(row.id, {}) for row in patients])
    splits = {_NO_SPLIT: "Nothing", **{title: title for title in titles}}
    controls = [
        select(view, "against", "Score against", REFERENCES, width=170),
        select(view, "period", "Period", PERIODS, width=190),
        select(view, "measure", "Flow", FLOWS, width=190),
        select(view, "by", "Split by", splits) if titles else None,
    ]
    return html.Div(controls, className="controls")


_PANELS = (PROGRESS, SCORES, SCORE_TABLE, TALLIES, COHORT_ANSWERS)
COHORT = Screen("cohort", "Cohort", layout, _PANELS, of_patient=False)
