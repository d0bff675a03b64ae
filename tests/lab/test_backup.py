import json
import threading
import zipfile

import numpy as np
import pytest

from compute.errors import InputError
from compute.files.opening import open_path, read_source
from compute.findings.channel_flow import channel_flow
from dashboard.catalog.actor import LOCAL_USER, acting_as
from dashboard.catalog.marks import MarkContent, add_marks, content_of
from dashboard.server import create_app
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.imports.storage import add_recording
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.lab.people import add_people, log_in
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server, ictaflow, ictaflow_process, wait_until


def shown(workspace, patient_id):
    patient = load_patient(workspace, patient_id)
    analyses = [load_analysis(workspace, patient, row.id) for row in patient.analyses]
    return {
        "code": patient.code,
        "marks": [content_of(mark.row) for mark in patient.marks],
        "samples": read_source(workspace.folder, patient.timeline.sources[0], 0, [0, 1], 0, 24_000),
        "findings": [channel_flow(analysis.record(), "outflow") for analysis in analyses],
    }


def test_a_backup_of_a_busy_server_restores_the_same_patients_marks_and_findings(workspace, tmp_path, monkeypatch):
    paths = [write_recording(tmp_path / f"{seed}.edf", driven_noise(seed=seed)) for seed in range(3)]
    *patients, busy = [add_files(workspace, path, code=path.stem) for path in paths]
    for patient in patients:
        analyse(workspace, patient)
        marks = [
            MarkContent(recording_id=patient, onset=30, end=40, kind=kind, note="é") for kind in ("seizure", "artefact")
        ]
        add_marks(workspace.catalog, patient, marks)
    add_people(workspace.catalog, {"ada": "admin"})
    token = log_in(create_app(workspace), "ada").get_cookie("ictaflow_login").value
    finished = threading.Event()

    def keep_marking():
        while not finished.wait(0.02):
            add_marks(workspace.catalog, busy, [MarkContent(recording_id=busy, onset=1)] * 2)

    with Server(workspace.folder):
        (marker := threading.Thread(target=acting_as(LOCAL_USER)(keep_marking))).start()
        try:
            wait_until(lambda: load_patient(workspace, busy).marks)
            ictaflow_process("backup", tmp_path / "backup.zip")
        finally:
            finished.set()
            marker.join()
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        folders = {name.split("/")[0] for name in archive.namelist()}
    assert folders == {"catalog.sqlite", "recordings", "chunks", "ictaflow-backup.json"}

    monkeypatch.setenv("ICTAFLOW_DATA", str(tmp_path / "restored"))
    assert "3 patient(s)" in ictaflow("restore", tmp_path / "backup.zip").stdout
    with Workspace(tmp_path / "restored") as restored:
        for patient in patients:
            expected = shown(workspace, patient)
            assert np.isfinite(expected["findings"][0]).any()
            np.testing.assert_equal(shown(restored, patient), expected)
        pairs, odd = divmod(len(load_patient(restored, busy).marks), 2)
        assert pairs
        assert not odd
        client = log_in(create_app(restored), "ada")
        client.set_cookie("ictaflow_login", token)
        assert client.get("/api/session").status_code == 401


@pytest.fixture
def backup(workspace, tmp_path):
    add_files(workspace, write_recording(tmp_path / "a.edf"))
    back_up(workspace.folder, tmp_path / "backup.zip")
    (tmp_path / "empty").mkdir()
    return tmp_path / "backup.zip"


def test_nothing_is_overwritten(workspace, backup):
    with pytest.raises(InputError, match="not empty"):
        restore(backup, workspace.folder)
    with pytest.raises(InputError, match="name a new file"):
        back_up(workspace.folder, backup)


def test_a_backup_is_not_written_without_a_recording_that_it_names(workspace, backup):
    next((workspace.folder / "recordings").glob("*/0")).unlink()
    with pytest.raises(InputError, match="is missing"):
        back_up(workspace.folder, backup.with_name("second.zip"))
    assert not backup.with_name("second.zip").exists()


def test_nor_without_one_of_a_recordings_files_until_it_is_added_again(workspace, tmp_path):
    recording, paths = open_path(write_recording(tmp_path / "a.edf"))
    (notes := tmp_path / "a.log").write_text("A companion file.")
    two_files = recording.model_copy(update={"files": ("a.edf", "a.log")}), [*paths, notes]
    add_recording(workspace, "P-1", *two_files)
    next((workspace.folder / "recordings").glob("*/1")).unlink()
    with pytest.raises(InputError, match="/1 is missing"):
        back_up(workspace.folder, tmp_path / "backup.zip")
    add_recording(workspace, "P-1", *two_files)
    assert back_up(workspace.folder, tmp_path / "backup.zip").patients == 1


def test_a_damaged_backup_is_refused_whole(backup):
    whole, empty = backup.read_bytes(), backup.with_name("empty")
    middle = len(whole) - 100_000
    for damaged in (
        b"",
        b"hello",
        whole[:middle],
        whole[:-30],
        whole[:middle] + b"\xff\0\xff\0" + whole[middle + 4 :],
    ):
        backup.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged"):
            restore(backup, empty)
        assert not list(empty.iterdir())


def test_a_flipped_byte_of_the_archives_directory_is_refused_or_harmless(workspace, backup):
    whole, recording = backup.read_bytes(), next(workspace.folder.glob("recordings/*/0"))
    refusals = 0
    for place in range(len(whole) - 300, len(whole), 3):
        backup.write_bytes(whole[:place] + bytes([whole[place] ^ 0x88]) + whole[place + 1 :])
        (folder := backup.with_name(f"try-{place}")).mkdir()
        try:
            restore(backup, folder)
        except InputError:
            refusals += 1
            assert not list(folder.iterdir())
        else:
            assert (folder / recording.relative_to(workspace.folder)).read_bytes() == recording.read_bytes()
    assert refusals


def test_a_member_cannot_leave_the_data_folder(backup):
    with zipfile.ZipFile(backup, "w") as archive:
        sizes = {"catalog.sqlite": 1, "../../escaped": 1}
        for name in sizes:
            archive.writestr(name, "x")
        archive.writestr("ictaflow-backup.json", json.dumps({"format": 1, "patients": 0, "sizes": sizes}))
    with pytest.raises(InputError, match="is damaged"):
        restore(backup, backup.with_name("empty"))
    assert not backup.with_name("escaped").exists()
