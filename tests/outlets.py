"""What a user reads of one analysis on the screens, in the cohort and in the report."""

import io
import json

from pypdf import PdfReader

from compute.findings.questions.registry import QUESTIONS
from dashboard.pages.screens import PANELS
from dashboard.report.contents import write_report
from dashboard.services.cohort.summaries import summarise
from dashboard.services.view_state import ViewState


def drawn(view, panel, **query):
    return PANELS[panel].draw(view.changed(**query))


def rows_of(drawing):
    return [dict(zip(drawing.table.header, row, strict=True)) for row in drawing.table.rows]


def screen_answers(view):
    """By the question's words; only those that were tested."""
    table = drawn(view, "answers").table
    return dict(row for number, row in enumerate(table.rows) if number not in table.highlighted)


def cohort_cells(workspace, patient_id, panel, **query):
    """A patient's row of one of the Cohort screen's tables, by the titles of its columns."""
    summarise(workspace, patient_id)
    content = drawn(ViewState(workspace, None, {"patients": str(patient_id)}), panel, **query).content
    table = json.loads(getattr(content, "data-cohort-table"))
    families = [family for family, width in table["families"] for _ in range(width)]
    titles = zip(families, table["titles"], strict=True)
    return {title: cell["text"] for title, cell in zip(titles, table["rows"][-1]["cells"], strict=True)}


def cohort_answers(workspace, patient_id):
    """By the question's words, of the first estimator."""
    cells = {
        each.words: cohort_cells(workspace, patient_id, "cohort-answers", question=each.name) for each in QUESTIONS
    }
    return {words: next(iter(row.values())) for words, row in cells.items()}


def report_text(view):
    write_report(file := io.BytesIO(), view.workspace, view.patient_id, view.query)
    return " ".join(" ".join(page.extract_text() for page in PdfReader(file).pages).split())
