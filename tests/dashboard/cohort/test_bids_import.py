"""A BIDS data set becomes patients."""

import shutil
from datetime import timedelta

import pytest

from compute.errors import InputError
from compute.files.bids.layout import find_data_set
from compute.signals.model import GivenFile
from dashboard.catalog.cohort.participants import labels_by_patient
from dashboard.catalog.marks import content_of, save_mark
from dashboard.catalog.patients import list_patients, rename_patient
from dashboard.server import create_app
from tests.bids import CONVERTED, patients_of, take_in, write_data_set, write_run, write_table
from tests.processes import wait_until

SHORT = {"seconds": 20, "rate": 100}


def test_each_subject_becomes_a_patient_with_what_the_side_files_say(workspace, tmp_path):
    root = write_data_set(tmp_path / "set", 2, **SHORT)
    shutil.copytree(root / "sub-01", root / "derivatives" / "clean" / "sub-09")
    places = [(f"LA{number}", 0.01 * number, 0.02, 0.03) for number in range(1, 9)]
    write_table(root / "sub-01/ieeg/sub-01_space-ACPC_electrodes.tsv", ("name", "x", "y", "z"), *places)
    preview = take_in(workspace, root, preview=True)
    assert [(line.code, line.new_runs, line.seizures) for line in preview.subjects] == [
        ("sub-01", 2, 1),
        ("sub-02", 2, 1),
    ]
    assert not list_patients(workspace.catalog)

    outcome = take_in(workspace, root)
    first, second = patients_of(workspace, outcome)
    assert (outcome.problems, outcome.notes) == (preview.problems, preview.notes)
    assert "not stored: full_name." in outcome.problems[0]
    assert outcome.notes[0].startswith("The start times of sub-01 and sub-02 are missing")
    assert [(mark.onset, mark.end, mark.row.channels) for mark in first.seizures] == [(10, 15, ["LA3", "LA4"])]
    assert second.onset_contacts() == ["LA5", "LA6"]
    assert second.resected == ("LA1", "LA2", "LA3")
    assert {c.name for source in first.timeline.sources for c in source.recording.channels if c.bad} == {"RA2"}
    assert labels_by_patient(workspace.catalog) == {first.id: {"outcome": "good"}, second.id: {"outcome": "poor"}}
    assert (first.layout.positions[1].name, first.layout.positions[1].x, second.layout) == ("LA2", 20, None)
    assert (first.timeline.recorded, first.timeline.gaps) == (40, [(20, 20 + 6 * 3600)])


def test_the_nearest_side_file_wins_and_one_for_another_task_does_not_apply(workspace, tmp_path):
    root = write_data_set(tmp_path / "set", 1, ("ictal", "ictal", "interictal"), **SHORT)
    (root / "sub-01/ieeg/sub-01_task-ictal_run-02_events.tsv").unlink()
    events = [(1, 0, "sz onset"), (2, 1.5, "BAD_pop"), (4, "n/a", "sz offset"), (6, 1, "stimulus")]
    write_table(root / "task-ictal_events.tsv", ("onset", "duration", "trial_type"), *events)
    own = ("name", "type", "status"), ("LA1", "ECG", "good"), ("LA2", "SEEG", "bad")
    write_table(root / "sub-01/ieeg/sub-01_task-interictal_channels.tsv", *own)
    (patient,) = patients_of(workspace, take_in(workspace, root))
    marks = [(m.row.recording_id, m.row.kind, m.row.onset, m.row.end) for m in patient.marks]
    assert marks == [(1, "seizure", 10, 15), (2, "seizure", 1, 4), (2, "artefact", 2, 3.5)]
    unused = [[c.name for c in s.recording.channels if c.bad or c.kind != "eeg"] for s in patient.timeline.sources]
    assert unused == [["RA2"], ["RA2"], ["LA1", "LA2"]]


@pytest.mark.parametrize(
    ("tasks", "stated", "offsets"),
    [
        (("ictal", "ictal"), 600, (0, 600)),
        (("ictal", "ictal"), 15, (0, 20)),
        (("ictal", "ictal"), 2, (0, 21_620)),
        (("ictal", "interictal"), 1200, (0, 21_620)),
        (("ictal", "interictal"), 7200, (0, 7200)),
    ],
)
def test_stated_starts_are_kept_only_where_they_can_be_true(workspace, tmp_path, tasks, stated, offsets):
    root = write_data_set(tmp_path / "set", 1, tasks, **SHORT)
    starts = [CONVERTED, CONVERTED + timedelta(seconds=stated)]
    scans = [(f"ieeg/sub-01_task-{tasks[n]}_run-0{n + 1}_ieeg.edf", f"{starts[n].isoformat()}Z") for n in range(2)]
    write_table(root / "sub-01/sub-01_scans.tsv", ("filename", "acq_time"), *scans)
    (patient,) = patients_of(workspace, take_in(workspace, root))
    assert (patient.timeline.origin, patient.timeline.offsets, patient.timeline.recorded) == (CONVERTED, offsets, 40)


def test_broken_files_are_listed_and_a_second_import_adds_only_what_is_new(workspace, tmp_path):
    whole = write_data_set(tmp_path / "whole" / "set", 3, **SHORT)
    root = shutil.copytree(whole, tmp_path / "set")
    (root / "sub-01/ieeg/sub-01_task-interictal_run-02_ieeg.edf").rename(
        root / "sub-01/ieeg/sub-01_task-interictal_run-02_ieeg.json"
    )
    write_table(root / "sub-02/ieeg/sub-02_task-ictal_run-01_events.tsv", ("onset", "trial_type"), ("soon", "seizure"))
    (root / "sub-02/sub-02_channels.tsv").write_text("nothing of use")
    for file in root.glob("sub-03/ieeg/*.edf"):
        file.write_bytes(b"\0\1" * 300)
    outcome = take_in(workspace, root)
    problems = "\n".join(outcome.problems)
    for expected in (
        "sub-01_task-interictal_run-02_ieeg is missing",
        "sub-02_task-ictal_run-01_events.tsv is not used: no column under the header in line 1 holds the times",
        "sub-02_channels.tsv is not used",
        "sub-03_task-ictal_run-01_ieeg cannot be read",
    ):
        assert expected in problems
    first, second = patients_of(workspace, outcome)
    assert (len(first.recording_ids), len(second.recording_ids), second.seizures) == (1, 2, [])

    rename_patient(workspace.catalog, first.id, "Renamed")
    mark = first.seizures[0].row
    save_mark(workspace.catalog, first.id, mark.id, content_of(mark).model_copy(update={"onset": 8.0}), mark.version)
    outcome = take_in(workspace, whole)
    assert [(line.code, line.new_runs) for line in outcome.subjects] == [("Renamed", 1), ("sub-02", 0), ("sub-03", 2)]
    patients = patients_of(workspace, outcome)
    assert [[mark.row.onset for mark in each.seizures] for each in patients] == [[8], [10], [10]]
    assert [each.timeline.recorded for each in patients] == [40] * 3
    assert all(source.recording.channels[-1].bad for source in patients[1].timeline.sources)
    again = patients_of(workspace, take_in(workspace, whole))
    assert [each.revision for each in again] == [each.revision for each in patients]


def test_another_data_sets_namesake_is_another_patient_and_a_changed_run_is_not_added(workspace, tmp_path):
    root = write_data_set(tmp_path / "a", 1, **SHORT)
    take_in(workspace, root)
    assert take_in(workspace, write_data_set(tmp_path / "b", 1, seed=1, **SHORT)).subjects[0].code == "sub-01 (2)"
    other = write_data_set(tmp_path / "c", 1, ("sleep",), name="Another", **SHORT)
    assert take_in(workspace, other).subjects[0].code == "sub-01 (3)"
    write_run(root, 1, 1, seed=2, **SHORT)
    outcome = take_in(workspace, root)
    assert (outcome.subjects[0].code, outcome.subjects[0].new_runs) == ("sub-01", 0)
    assert "has changed since it was imported" in " ".join(outcome.problems)
    with pytest.raises(InputError, match="3 data sets here"):
        find_data_set([GivenFile(f"{name}/sub-01/eeg/sub-01_task-x_eeg.edf", root) for name in "abc"])


@pytest.mark.parametrize("chosen", ["set", "set.zip"])
def test_a_folder_or_a_zip_on_the_server_waits_for_its_preview_to_be_confirmed(
    workspace, tmp_path, monkeypatch, chosen
):
    root = write_data_set(tmp_path / "incoming" / "set", 2, **SHORT)
    shutil.make_archive(root, "zip", root)
    monkeypatch.setenv("ICTAFLOW_IMPORT_FOLDER", str(root.parent))
    client = create_app(workspace).server.test_client()
    upload = "/api/uploads/" + client.post("/api/uploads", json={"on_server": [chosen]}).json["id"]

    def after(**order):
        client.post(f"{upload}/import", json={"matrices": {}, **order})
        wait_until(lambda: client.get(upload).json["state"] != "importing")
        return client.get(upload).json

    preview = after()["preview"]
    assert [line["onset_contacts"] for line in preview["subjects"]] == [2, 2]
    assert (len(preview["problems"]), len(preview["notes"])) == (1, 1)
    assert not list_patients(workspace.catalog)
    messages = {key: preview[key] for key in ("problems", "notes")}
    assert after(previewed=True)["cohort"] == {"count": 2, "patients": "1-2", **messages}
