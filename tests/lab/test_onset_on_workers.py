from compute.jobs.celery.broker import Broker
from compute.jobs.celery.runner import CeleryRunner
from dashboard.server import create_app
from dashboard.services.onsets import complete_onsets, patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.lab.services import worker
from tests.networks import add_clips, arrows_in, completed, on_a_reference
from tests.onsets import LATENCIES, add_clip, planted


def test_a_worker_measures_an_onset_and_a_network(redis, data_folder, tmp_path):
    data_folder.mkdir()
    with (
        worker(data_folder, redis),
        Workspace(data_folder, CeleryRunner(data_folder, Broker.at(redis.url))) as workspace,
    ):
        patient = load_patient(workspace, add_clip(workspace, tmp_path / "a.edf", planted()))
        assert complete_onsets(workspace, [patient]) == []
        onset = patient_onsets(workspace, patient).read(1)
        assert onset.order[:4].tolist() == list(LATENCIES)
        assert len(onset.markers) == 5
        rows = completed(workspace, add_clips(workspace, tmp_path, [on_a_reference(0)], "Network")).rows()
        assert ("LA1-LA2", "RA1-RA2") in arrows_in(rows, period="late")


def test_with_no_worker_the_reports_request_ends_and_says_why(redis, data_folder, tmp_path, monkeypatch):
    monkeypatch.setattr("dashboard.report.measuring.OUTAGE_PATIENCE", 0.2)
    data_folder.mkdir()
    with Workspace(data_folder, CeleryRunner(data_folder, Broker.at(redis.url))) as workspace:
        patient_id = add_clip(workspace, tmp_path / "a.edf", planted(channels=8, after=20))
        answer = create_app(workspace).server.test_client().get(f"/api/patients/{patient_id}/report.pdf")
        assert answer.status_code == 400
        assert "cannot be computed just now. No worker is running." in answer.json["error"]
        assert workspace.scheduler.jobs_of(patient_id)
