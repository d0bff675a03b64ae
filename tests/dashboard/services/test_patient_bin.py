import shutil
from datetime import datetime, timedelta

import pytest

from compute.errors import InputError
from dashboard.catalog.agenda import list_agenda, save_view
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.patients import list_patients
from dashboard.catalog.tables import PatientRow, RecordingRow
from dashboard.catalog.visibility import reaching
from dashboard.server import create_app
from dashboard.services import patient_bin
from dashboard.services.analyses.running import start_analysis
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import contents_of
from tests.lab.faults import small_chunks
from tests.lab.people import CALLBACKS, add_people, log_in, panel_call
from tests.patients import START, add_files, analyse, write_recording


@pytest.fixture
def file(tmp_path):
    return write_recording(tmp_path / "a.edf")


@pytest.fixture
def patient(workspace, file):
    patient = add_files(workspace, file)
    add_marks(workspace.catalog, patient, [MarkContent(recording_id=1, onset=50, end=60)])
    analyse(workspace, patient)
    return patient


def stored_files(workspace):
    folders = (workspace.folder / name for name in ("recordings", "chunks", "results"))
    return [path for folder in folders for path in folder.rglob("*") if path.is_file()]


def test_a_patient_comes_back_whole_even_from_a_backup(workspace, patient, tmp_path):
    before = contents_of(workspace)
    patient_bin.bin_patient(workspace, patient)
    assert not list_patients(workspace.catalog)
    with pytest.raises(NotFoundError):
        load_patient(workspace, patient)
    back_up(workspace.folder, tmp_path / "backup.zip")
    (folder := tmp_path / "restored").mkdir()
    restore(tmp_path / "backup.zip", folder)
    with Workspace(folder) as restored:
        for each in (workspace, restored):
            patient_bin.restore_patient(each, patient)
            assert contents_of(each) == before
            assert not patient_bin.list_bin(each)


def test_the_code_and_file_of_a_patient_in_the_bin_can_be_used_again(workspace, patient, file):
    workspace.scheduler.runner.capacity = 0
    running = start_analysis(workspace, patient, small_chunks(workspace, patient, window=4))
    patient_bin.bin_patient(workspace, patient)
    assert workspace.scheduler.progress(running) is None
    patient_bin.erase(workspace, add_files(workspace, file))
    assert add_files(workspace, file) != patient
    patient_bin.restore_patient(workspace, patient)
    assert [row.code for row in list_patients(workspace.catalog)] == ["P-1", "P-1 (2)"]
    assert [row.state for row in load_patient(workspace, patient).analyses] == ["cancelled", "done"]
    assert contents_of(workspace)["patients"][0]["recordings"][0]["rms"] > 0


def test_a_recording_comes_back_with_its_marks_unless_it_was_added_again(workspace, patient, file):
    patient_bin.bin_recording(workspace, patient, 1)
    emptied = load_patient(workspace, patient)
    assert (emptied.recording_ids, emptied.marks, emptied.analyses) == ((), (), ())
    add_files(workspace, file)
    with pytest.raises(InputError, match="added to the patient again"):
        patient_bin.restore_recording(workspace, patient, 1)
    patient_bin.bin_recording(workspace, patient, 2)
    patient_bin.erase(workspace, patient, 2)
    patient_bin.restore_recording(workspace, patient, 1)
    assert [mark.onset for mark in load_patient(workspace, patient).marks] == [50]
    analyse(workspace, patient)


@pytest.mark.parametrize("table", [PatientRow, RecordingRow])
def test_the_bin_is_emptied_after_thirty_days(workspace, patient, table):
    patient_bin.bin_recording(workspace, patient, 1)
    for days in (29.9, 30.1):
        assert stored_files(workspace)
        with reaching("with the bin"), workspace.catalog.write() as session:
            session.get(table, 1).binned = datetime.now() - timedelta(days=days)
        patient_bin.erase_expired(workspace)
    assert not stored_files(workspace)
    assert not patient_bin.list_bin(workspace)


def test_only_an_administrator_erases_and_is_told_what_stays_behind(workspace, patient, monkeypatch, caplog):
    add_people(workspace.catalog)
    app, url = create_app(workspace), f"/api/bin/patients/{patient}"
    ada, cleo, vic = (log_in(app, name) for name in ("ada", "cleo", "vic"))
    patient_bin.bin_patient(workspace, patient)
    assert cleo.post(f"{url}/erase").status_code == vic.post(f"{url}/restore").status_code == 403
    assert cleo.post(f"{url}/restore").status_code == 200
    monkeypatch.setattr(shutil, "rmtree", lambda *_, **__: None)
    assert "could not be removed: chunks/" in ada.post(f"{url}/erase").json["message"]
    assert "still in the data folder" in ada.post(CALLBACKS, json=panel_call("disk")).text
    assert "cannot be removed" in caplog.text


def test_a_saved_view_keeps_to_its_eeg_while_an_earlier_recording_is_in_the_bin(workspace, file, tmp_path):
    later = write_recording(tmp_path / "b.edf", start=START + timedelta(seconds=200))
    patient = add_files(workspace, file, later)
    save_view(workspace.catalog, patient, "Onset", f"/patients/{patient}/traces?t=210")
    for change, seconds in ((patient_bin.bin_recording, 10), (patient_bin.restore_recording, 210)):
        change(workspace, patient, 1)
        assert float(list_agenda(workspace.catalog)[0][0].address.partition("t=")[2]) == seconds
