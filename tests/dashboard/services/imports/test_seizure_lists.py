from datetime import timedelta

import pytest
from flask import Flask

from compute.files.seizure_lists.model import Details, ListedSeizure
from compute.files.seizure_lists.reading import read_seizures
from compute.signals.model import Annotation, GivenFile
from dashboard.catalog.marks import content_of, save_mark
from dashboard.routes.files.seizures import register_seizures
from dashboard.services.imports.seizure_lists import proposals, recordings_of, save_seizures, stored_seizures
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, driven_noise, write_recording


@pytest.fixture
def files(tmp_path):
    marks = [Annotation(onset=onset, duration=2, text="Seizure") for onset in (3, 8)]
    later = START + timedelta(hours=1)
    return [
        write_recording(tmp_path / "a.edf", driven_noise(seconds=20), annotations=marks),
        write_recording(tmp_path / "b.edf", driven_noise(seconds=20, seed=1), start=later),
    ]


def test_a_proposal_that_was_moved_is_not_made_again(workspace, files):
    patient = load_patient(workspace, add_files(workspace, *files))
    first = proposals(workspace, patient)[:1]
    assert [save_seizures(workspace, patient, first) for _ in range(2)] == [1, 0]
    row = load_patient(workspace, patient.id).seizures[0].row
    save_mark(workspace.catalog, patient.id, row.id, content_of(row).model_copy(update={"onset": 15, "end": 16}), 1)
    assert [seizure.onset for seizure in proposals(workspace, load_patient(workspace, patient.id))] == [8]


@pytest.mark.parametrize("form", ["csv", "tsv"])
def test_an_export_gives_another_patient_the_same_seizures(workspace, files, tmp_path, form):
    first, second = (load_patient(workspace, add_files(workspace, *files, code=code)) for code in "AB")
    details = Details(("LT1", "LT2"), "focal", "=note\nline 2", "Dr Ü")
    save_seizures(
        workspace,
        first,
        [ListedSeizure(1.001, None, details, recording=1), ListedSeizure(2, 3.25, details, recording=0)],
    )
    register_seizures(server := Flask(__name__), workspace)
    client = server.test_client()
    (path := tmp_path / "export").write_bytes(client.get(f"/api/patients/1/seizures.{form}").data)
    save_seizures(workspace, second, read_seizures(GivenFile("export", path), recordings_of(second)).seizures)
    assert stored_seizures(load_patient(workspace, 2)) == stored_seizures(load_patient(workspace, 1))
    assert client.get("/api/patients/2/seizures").json == [
        {"onset": 2, "end": 3.25, "file": "a.edf", "author": "Dr Ü", "note": details.note},
        {"onset": 1.001, "end": None, "file": "b.edf", "author": "Dr Ü", "note": details.note},
    ]


def test_a_mark_in_two_overlapping_files_is_proposed_once(workspace, files, tmp_path):
    marks = [Annotation(onset=3, duration=2, text="Seizure")]
    clip = write_recording(
        tmp_path / "clip.edf", driven_noise(seconds=9), start=START + timedelta(seconds=5), annotations=marks
    )
    patient = load_patient(workspace, add_files(workspace, *files, clip))
    assert [(seizure.file, seizure.onset) for seizure in proposals(workspace, patient)] == [
        ("a.edf", 3),
        ("a.edf", 8),
    ]
