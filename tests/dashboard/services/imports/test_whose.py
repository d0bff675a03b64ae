"""Two people never become one patient unseen, and a recording can be moved to the right one."""

from contextlib import closing

import numpy as np
import pytest

from compute.errors import InputError
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.database import Catalog
from dashboard.catalog.identities import identity_of
from dashboard.catalog.marks import MarkContent, add_marks, mark_history
from dashboard.catalog.patients import list_patients
from dashboard.services.imports.rereading import read_again
from dashboard.services.moving import OtherPersonError, move_recording
from dashboard.services.patient import load_patient
from tests.compute.files.builders import edf, noise
from tests.dropping import dropped
from tests.patients import add_files, analyse
from tests.processes import ictaflow

ANNA = "4471902 F 02-MAY-1951 Müller_Anna".encode()
OTTO = "8820135 M 11-JAN-1964 Quist_Otto"


@pytest.fixture
def of(tmp_path):
    def write(patient, hour, labels=("Fp1", "Fp2", "Cz")):
        signals = zip(labels, noise(len(labels), 1280, seed=hour), strict=True)
        return edf(tmp_path / f"{hour}.edf", signals, records=10, patient=patient, time=f"{hour:02}.00.00")

    return write


@pytest.fixture
def workspace(workspace):
    """With a fixed key, since under one key in 4,096 two names share a digest."""
    with workspace.catalog.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE digest_key SET secret = 'fixed'")
    return workspace


@pytest.mark.parametrize(
    ("second", "differs"),
    [
        (OTTO, "name and record number"),
        ("X X X Quist_Otto", "name than"),
        ("8820135 F 02-MAY-1951 Muller_Anna", "record number than"),
        ("Otto Quist 11.01.1964", "name than"),
        ("004471902 X X ANNA_B_MULLER", None),
        ("Muller, Anna 02.05.1951", None),
        ("4471902 X X X", None),
        ("X F 02-MAY-1951 Mueller Anna", None),
        ("X M 02-MAY-1981 Muller Bob", "name than"),
        ("12-03-456 X X X", "record number than"),
        ("-1 X X Anon_002", None),
        *(
            (blank, None)
            for blank in ("", "X X X X", "0 M X No_Name", "Anonymous", "000000 X X Unknown_Patient", "n/a")
        ),
    ],
)
def test_a_drop_asks_and_the_command_warns_of_another_person(workspace, of, second, differs):
    add_files(workspace, of(ANNA, 1))
    state, said = dropped(workspace, of(second, 2), patient=1)
    assert state == ("question" if differs else "done")
    assert len(load_patient(workspace, 1).recording_ids) == (1 if differs else 2)
    warned = ictaflow("import", of(second, 3), "--patient", "P-1").stderr
    for text in (said, warned):
        assert (
            f"may be another person's: its header gives another {differs}" in text if differs else "person" not in text
        )
    assert list(load_patient(workspace, 1).strangers) == ([2] if differs else [])
    assert dropped(workspace, of(second, 4), patient=1)[0] == state


def test_two_people_in_one_drop_are_asked_about_once(workspace, of):
    files = of(ANNA, 1), of(OTTO, 2)
    assert dropped(workspace, *files)[0] == "question"
    assert not list_patients(workspace.catalog)
    assert dropped(workspace, *files, one_patient=True)[0] == "done"
    assert dropped(workspace, of(OTTO, 3), patient=1)[0] == "done"
    assert not load_patient(workspace, 1).strangers


def test_only_short_digests_under_the_catalogs_own_key_are_kept(workspace, of, tmp_path):
    add_files(workspace, of(OTTO, 1))
    read_again(workspace, 1, 1)
    assert dropped(workspace, of(ANNA, 2), patient=1)[0] == "question"
    kept = [path for path in workspace.folder.rglob("*") if path.is_file() and "uploads" not in path.parts]
    assert not [path for path in kept for text in (b"quist", b"8820135") if text in path.read_bytes().lower()]
    (tmp_path / "other").mkdir()
    with workspace.catalog.read() as ours, closing(Catalog(tmp_path / "other")) as other, other.read() as theirs:
        digests = [[identity_of(session, str(n)).number for n in range(1000, 1020)] for session in (ours, theirs)]
    assert digests[0] != digests[1]
    assert set(map(len, digests[0])) == {3}


def test_a_recording_moves_with_its_marks_and_takes_the_new_patients_spelling(workspace, of):
    add_files(workspace, of(ANNA, 1, ["G1", "G2"]), of(OTTO, 2, ["G1", "G2"]))
    add_files(workspace, of(OTTO, 3, ["g01", "g02"]), code="Q")
    (mark,) = add_marks(workspace.catalog, 1, [MarkContent(recording_id=2, onset=4, channels=("G1",))])
    analyse(workspace, 1, estimator="granger", window=2, baseline=False)
    assert move_recording(workspace, 1, 2, "Q") == 2
    left, joined = load_patient(workspace, 1), load_patient(workspace, 2)
    assert (left.recording_ids, left.marks, left.analyses, left.strangers) == ((1,), (), (), {})
    assert [(each.onset, each.row.channels) for each in joined.marks] == [(4, ["g01"])]
    assert joined.electrodes == ["g01", "g02"]
    assert len(mark_history(workspace.catalog, 2, mark.id)) == 2
    with pytest.raises(OtherPersonError):
        move_recording(workspace, 2, 2, "P-1")
    assert move_recording(workspace, 2, 2, "P-1", insist=True) == 1
    assert not load_patient(workspace, 1).strangers
    assert load_patient(workspace, move_recording(workspace, 1, 2, "New")).code == "New"


def test_a_move_that_cannot_be_made_changes_nothing(workspace, of):
    add_files(workspace, of(ANNA, 1))
    add_files(workspace, of(ANNA, 1), code="Q")
    for code, message in (("Q", "has this recording already"), ("P-1", "has this recording already"), (" ", "code is")):
        with pytest.raises(InputError, match=message):
            move_recording(workspace, 1, 1, code)
    with acting_as(Actor("reader", "viewer")), pytest.raises(InputError):
        move_recording(workspace, 1, 1, "New")
    assert load_patient(workspace, 1).recording_ids == (1,)
    assert len(list_patients(workspace.catalog)) == 2


def test_files_that_spell_a_channel_differently_give_one_channel(workspace, of, tmp_path):
    files = of(ANNA, 1, ["Oc1", "Oc2", "Ab1", "AB1"]), of(ANNA, 2, ["OC1", "oc_02", "AB1", "Ab1"])
    assert "OC1 as Oc1" in ictaflow("import", *files, "--patient", "A").stderr
    assert sorted(load_patient(workspace, 1).electrodes) == ["AB1", "Ab1", "Oc1", "Oc2"]
    ictaflow("analyze", *files, "--estimator", "granger", "--no-baseline", "--window", 2, "--out", tmp_path / "x.npz")
    found = np.load(tmp_path / "x.npz")
    assert list(found["channels"]) == ["Oc1", "Oc2", "Ab1", "AB1"]
    assert np.isfinite(found["line_length"]).all()
    add_files(workspace, of(ANNA, 3, ["OC2", "OC3"]), code="A")
    assert load_patient(workspace, 1).electrodes[2:] == ["Oc1", "Oc2", "Oc3"]


def test_a_depth_contact_is_not_taken_for_another_files_scalp_electrode(workspace, of):
    add_files(workspace, of(ANNA, 1, ["Fp1", "T7", "T8", "Cz"]), of(ANNA, 2, ["FP1", "FP2", "FP3", "T1", "T2", "T3"]))
    assert {"FP1", "Fp1", "T3", "T7"} <= set(load_patient(workspace, 1).electrodes)


def test_scalp_electrodes_and_contacts_of_one_name_are_asked_about(workspace, of):
    add_files(workspace, of(ANNA, 1, ["F3", "F4", "C3", "C4", "Cz"]))
    state, said = dropped(workspace, of(ANNA, 2, [f"C{n}" for n in range(1, 9)]), patient=1)
    assert (state, "count as the same channels: C3 and C4" in said) == ("question", True)
