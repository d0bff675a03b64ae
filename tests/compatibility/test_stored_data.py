"""What any release stored opens whole in this one."""

import json
import shutil

import numpy as np
import pytest

from compute.findings.questions.question import NO_BASELINE
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.result import Result
from compute.jobs.runner import ThreadRunner
from dashboard.catalog.accounts import find_account, password_fits
from dashboard.catalog.patients import list_patients
from dashboard.pages.screens import PANELS
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import add_baseline, start_analysis
from dashboard.services.lab.backup import restore
from dashboard.services.onsets import patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import ACCOUNT, PASSWORD, RELEASES, contents_of, findings_of
from tests.processes import wait_until

WITH_FINDINGS = sorted(path.parent.name for path in RELEASES.glob("*/findings.json"))
WITHOUT_BASELINE = ["0.1", "0.1-migration-0003"]
_NAMING_A_ROW = ("patient", "analysis", "finding", "period", "seizure", "source", "target", "measure")


def assert_holds(found, stored, place=""):
    """A later version may know more about a thing, but never less."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{place}/{key} is gone"
            assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), place
        for ours, theirs in zip(found, stored, strict=True):
            assert_holds(ours, theirs, place)
    else:
        assert found == (pytest.approx(stored, rel=1e-5) if isinstance(stored, float) else stored), place


@pytest.fixture(params=sorted(path.name for path in RELEASES.iterdir()))
def release(request):
    return request.param


@pytest.fixture(params=["folder", "backup"])
def stored(request, release, data_folder):
    if request.param == "folder":
        shutil.copytree(RELEASES / release / "data", data_folder)
    else:
        data_folder.mkdir()
        restore(RELEASES / release / "backup.zip", data_folder)
    return data_folder


def test_it_opens_whole(release, stored):
    with Workspace(stored) as workspace:
        assert_holds(contents_of(workspace), json.loads((RELEASES / release / "contents.json").read_text()))
        assert password_fits(find_account(workspace.catalog, ACCOUNT), PASSWORD)
        assert PANELS["heatmap"].draw(ViewState(workspace, 1, {})).figure.data[0].z.shape == (8, 12)


def by_name(rows):
    named = {" ".join(str(row.get(column)) for column in _NAMING_A_ROW): row for row in rows}
    assert len(named) == len(rows)
    return named


@pytest.mark.parametrize("release", WITH_FINDINGS)
def test_its_findings_and_its_cohorts_scores_are_the_same_and_need_no_computing(release, stored):
    def chunks():
        return {path: path.stat().st_mtime_ns for path in stored.glob("chunks/*/*/*")}

    released, before = json.loads((RELEASES / release / "findings.json").read_text()), chunks()
    with Workspace(stored) as workspace:
        found = findings_of(workspace)
        in_saved_montage = patient_onsets(workspace, load_patient(workspace, 5))
        assert in_saved_montage.result(1).gathered().all(), "the pictures of its onset are stored too"
    # Its clips are too short for any fall to reach p = 0.05. It called that "not significant", and it is "not tested".
    for row in released["findings"]:
        if row["finding"] == "drop":
            assert row["p"] > 0.05
            row["significant"] = None
        # Its analyses have no time reversal. It judged directions all the same, which a shared reference can pass.
        elif row["measure"].endswith((".net", ".configuration")):
            row["p"] = row["significant"] = None
    for table, rows in released.items():
        assert_holds(by_name(found[table]), by_name(rows), table)
    assert chunks() == before


def test_repeating_its_analyses_computes_nothing(stored, monkeypatch):
    monkeypatch.setattr(ThreadRunner, "start", None)  # so that any attempt fails the analysis
    shutil.rmtree(stored / "results")
    with Workspace(stored) as workspace:
        for patient in (load_patient(workspace, row.id) for row in list_patients(workspace.catalog)):
            for row in patient.analyses:
                analysis = load_analysis(workspace, patient, row.id)
                assert analysis.out_of_date is None
                again = make_plan(patient.timeline, analysis.plan.settings)
                assert start_analysis(workspace, patient.id, again) == row.id
                wait_until(lambda job=row.id: workspace.scheduler.progress(job) is None)
                assert Result(stored, again).gathered().all()


@pytest.mark.parametrize("release", WITHOUT_BASELINE)
def test_an_analysis_without_a_baseline_says_so_and_can_get_one(release, data_folder):
    shutil.copytree(RELEASES / release / "data", data_folder)
    with Workspace(data_folder) as workspace:
        old = ViewState(workspace, 1, {"analysis": "1", "corrected": "1"})
        assert "untested against bias" in str(PANELS["status"].draw(old).content)
        assert PANELS["hemispheres"].draw(old.changed(period="pre-ictal")).headline == NO_BASELINE
        np.testing.assert_array_equal(old.record.values[0:12], old.analysis.result.array("te.corrected")[0:12])
        added = add_baseline(workspace, 1, 1)
        wait_until(lambda: workspace.scheduler.progress(added) is None)
        new = old.changed(analysis=added)
        assert (new.record.shown, "untested" in str(PANELS["status"].draw(new).content)) == ("flow", False)
