"""A second list changes the saved seizures, and a mark is shown only on its own EEG."""

from datetime import timedelta

import pytest

from compute.errors import InputError
from compute.files.seizure_lists.model import Details, ListedSeizure
from compute.signals.model import Annotation
from dashboard.catalog.corrections import correct_start
from dashboard.catalog.marks import MarkContent, add_marks, content_of, mark_history, save_mark
from dashboard.server import create_app
from dashboard.services.imports.seizure_lists import proposals, save_seizures, stored_seizures, suggestions
from dashboard.services.imports.seizure_matches import match_seizures
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, driven_noise, write_recording


@pytest.fixture
def patient(workspace, tmp_path):
    """Gives the patient as now stored: two files of 60 s that follow each other, the second with a mark of its own."""
    own = [Annotation(onset=5, duration=20, text="Seizure")]
    first = write_recording(tmp_path / "a.edf", driven_noise(seconds=60))
    later = START + timedelta(seconds=60)
    add_files(
        workspace,
        first,
        write_recording(tmp_path / "b.edf", driven_noise(seconds=60, seed=1), start=later, annotations=own),
    )
    return lambda: load_patient(workspace, 1)


def row(onset, end=None, recording=0, **details):
    return ListedSeizure(onset, end, Details(**details), recording=recording, inside=True)


def start_second_at(workspace, seconds):
    correct_start(workspace.catalog, 1, 2, START + timedelta(seconds=seconds))


def test_what_each_row_of_a_second_list_is(workspace, patient):
    save_seizures(workspace, patient(), [row(10, 13, note="kept"), row(14, 17), row(30), row(59.5, 70)])
    for rows, expected in [
        ([row(10, 13), row(14), row(30), row(30)], ["same", "same", "same"]),
        ([row(11, 13)], [{"onset": 11}]),
        ([row(10, 12.5, type="focal", channels=("LT1",))], [{"end": 12.5, "type": "focal", "channels": ("LT1",)}]),
        ([row(31, 40)], [{"onset": 31, "end": 40}]),
        ([row(0.5, recording=1)], [{"recording_id": 2, "onset": 0.5, "end": 10}]),
        ([row(7, 10), row(13, 14), row(17, 19), row(45), row(48)], ["new"] * 5),
        ([row(10, 17)], ["unclear"]),
        ([row(9, 16)], ["unclear"]),
        ([row(29), row(30, 32), row(35)], ["unclear", {"end": 32}, "new"]),
        ([row(45, 50), row(46, 51)], ["new", "unclear"]),
        ([row(45), row(46)], ["new", "unclear"]),
    ]:
        matches = match_seizures(patient(), rows)
        assert [match.changes if match.status == "change" else match.status for match in matches] == expected


def test_an_accepted_change_is_one_new_version_and_overwrites_no_colleague(workspace, patient):
    save_seizures(workspace, patient(), [row(10, 20, note="kept")])
    seen = patient()
    accepted, stale = (match_seizures(seen, [row(onset, 25)]) for onset in (11, 12))
    for _ in range(2):
        save_seizures(workspace, seen, [], accepted=accepted)
    with pytest.raises(InputError, match="meanwhile"):
        save_seizures(workspace, seen, [row(40, 45)], accepted=stale)
    (mark,) = patient().seizures
    versions = [each.content for each in mark_history(workspace.catalog, 1, mark.row.id)]
    assert [(each["onset"], each["end"], each["note"]) for each in versions] == [(10, 20, "kept"), (11, 25, "kept")]


@pytest.mark.parametrize(("saved", "changes"), [((8, 25), {"onset": 5}), ((5, None), {"end": 25})])
def test_a_file_s_own_mark_beside_a_saved_seizure_is_a_change_until_dismissed(workspace, patient, saved, changes):
    save_seizures(workspace, patient(), [row(*saved, recording=1)])
    (match,) = suggestions(workspace, patient())
    assert (match.changes, proposals(workspace, patient())) == (changes, [])
    save_seizures(workspace, patient(), [match.seizure], "dismissed")
    assert suggestions(workspace, patient()) == []


def test_a_confirmed_mark_that_was_corrected_is_not_offered_again(workspace, patient):
    save_seizures(workspace, patient(), proposals(workspace, patient()))
    stored = patient().seizures[0].row
    save_mark(workspace.catalog, 1, stored.id, content_of(stored).changed(end=30), 1)
    assert suggestions(workspace, patient()) == []


def test_marks_under_another_file_are_hidden_until_the_start_is_corrected_again(workspace, patient):
    spans = [
        (1, "seizure", 55, 64),
        (2, "note", 2, None),
        (2, "artefact", 26, 34),
        (2, "seizure", 28, 40),
        (2, "seizure", 45, 50),
    ]
    add_marks(workspace.catalog, 1, [MarkContent(recording_id=r, kind=k, onset=a, end=b) for r, k, a, b in spans])
    client = create_app(workspace).server.test_client()

    def shown():
        annotations = client.get("/api/patients/1/traces/annotations").json["count"]
        return [(mark.onset, mark.end) for mark in patient().marks], annotations, len(proposals(workspace, patient()))

    before = shown()
    assert (len(before[0]), *before[1:]) == (5, 1, 1)
    start_second_at(workspace, 30)
    assert shown() == ([(55, 64), (60, 64), (75, 80)], 0, 0)
    assert [mark.row.onset for mark in patient().hidden_marks] == [2, 26, 28]
    assert [match.hidden for match in suggestions(workspace, patient())] == [True]
    told = {
        m["content"]["onset"]: m["shown_from"] for m in client.get("/api/patients/1/marks").json if "shown_from" in m
    }
    assert told == {2: None, 26: 60, 28: None}
    assert [seizure.onset for seizure in stored_seizures(patient())] == [55, 28, 45]
    start_second_at(workspace, 60)
    assert shown() == before


def test_a_hidden_seizure_does_not_stand_in_for_another_file_s_own(workspace, patient):
    save_seizures(workspace, patient(), [row(2, 9)])
    start_second_at(workspace, -4)
    assert [(seizure.recording, seizure.onset) for seizure in proposals(workspace, patient())] == [(1, 5)]


def test_a_seizure_that_two_overlapping_files_carry_is_one_with_its_whole_length(workspace, patient):
    start_second_at(workspace, 52)
    save_seizures(workspace, patient(), [row(57)])
    (match,) = suggestions(workspace, patient())
    save_seizures(workspace, patient(), [], accepted=[match])
    assert [(mark.row.recording_id, mark.onset, mark.end) for mark in patient().seizures] == [(1, 57, 77)]
