"""The examples in docs/architecture.md are run as they stand."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pytest

from compute.findings import batches, channel_flow, rows
from compute.findings.questions import question
from compute.findings.questions.registry import QUESTIONS
from dashboard.figures.ranking import ranking_figure
from dashboard.pages import controls, panels
from dashboard.panels import panel
from dashboard.services.analyses.findings import patient_findings
from dashboard.services.view_state import ViewState
from tests.outlets import cohort_answers, report_text, screen_answers
from tests.patients import add_files, analyse, write_recording
from tests.processes import ROOT


@pytest.fixture
def names():
    names = {"np": np, "ranking_figure": ranking_figure}
    for module in (batches, channel_flow, rows, question, controls, panels, panel):
        names |= vars(module)
    names |= {"Iterator": Iterator, "Sequence": Sequence}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL):
        exec(example, names)
    return names


@pytest.fixture
def view(workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    analyse(workspace, patient, window=4)
    return ViewState(workspace, patient, {})


def test_the_panel_works(names, view):
    assert "How much flow varies" in str(names["layout"](view))
    assert sorted(names["SPREAD"].draw(view).figure.data[0].y) == ["LT1", "LT2", "LT3", "LT4"]


def test_a_listed_question_shows_on_the_screen_in_the_report_in_the_cohort_and_in_findings(names, view, request):
    QUESTIONS.append(names["OVERALL"])
    request.addfinalizer(QUESTIONS.pop)
    (row,) = [row for row in patient_findings(view.workspace, view.patient) if row.finding == "overall"]
    sentence = f"The mean flow is {row.value:.2g}, beyond chance."
    assert screen_answers(view)["Is there any flow?"] == sentence
    assert cohort_answers(view.workspace, view.patient_id)["Is there any flow?"] == sentence
    assert all(part in report_text(view) for part in (sentence, names["OVERALL"].method))
