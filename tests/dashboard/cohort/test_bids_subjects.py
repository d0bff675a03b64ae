"""A BIDS subject's implants, zones, starts and warnings, and an import that is broken off."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

from compute.jobs.analysis.settings import Settings
from dashboard.catalog.cohort.participants import UNFINISHED, labels_by_patient, people_among
from dashboard.catalog.cohort.queue import queued_patients
from dashboard.catalog.patients import list_patients
from dashboard.commands.stored_analyses import has_findings
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import plan_for, start_analysis
from dashboard.services.cohort.members import cohort_members
from dashboard.services.cohort.runs import start_run
from dashboard.services.cohort.summaries import summarise
from dashboard.services.imports import bids_patients, bids_storage
from dashboard.services.moving import move_recording
from dashboard.services.patient import load_patient
from dashboard.services.patient_list import patient_lines
from tests.bids import CONVERTED, patients_of, take_in, write_clip, write_data_set, write_run, write_table
from tests.processes import ictaflow, wait_until

TEMPORAL = [(-20, -5, -20), (-25, -5, -20), (-30, -5, -20)]
FRONTAL = [(-10, 40, 20), (-15, 40, 20), (-20, 40, 20)]
SCALP = ("Fz", "Cz", "Pz")


def write_session(root, number, points, table="space-ACPC"):
    name, start = f"sub-01_ses-{number}", CONVERTED + timedelta(days=number)
    folder = write_clip(root, f"{name}_task-a_ieeg", start=start, seizure=number)
    if points:
        rows = [(f"LA{n}", *point, "yes" if n == number else "no") for n, point in enumerate(points, 1)]
        write_table(folder / f"{name}_{table}_electrodes.tsv", ("name", "x", "y", "z", "soz"), *rows)


def told(outcome):
    return " ".join([*outcome.problems, *outcome.notes])


def test_two_implants_are_two_patients_and_a_later_session_joins_its_own(workspace, tmp_path):
    root = tmp_path / "set"
    write_session(root, 1, TEMPORAL, "acq-ct_space-ACPC")
    write_session(root, 2, FRONTAL, "proc-snapped_space-ACPC")
    done = ictaflow("import-bids", root, "--json")
    assert json.loads(done.stdout) == {"patients": {"sub-01_ses-1": 1, "sub-01_ses-2": 2}}
    assert "sub-01 is kept as 2 patients" in done.stderr
    patients = patients_of(workspace, take_in(workspace, root))
    assert [(p.code, p.layout.positions[0].point, p.onset_contacts(), len(p.seizures)) for p in patients] == [
        ("sub-01_ses-1", TEMPORAL[0], ["LA1"], 1),
        ("sub-01_ses-2", FRONTAL[0], ["LA2"], 1),
    ]
    assert (people_among(workspace.catalog, [1, 2]), people_among(workspace.catalog, [1])) == ([[1, 2]], [[1]])

    write_session(root, 3, FRONTAL)
    assert [(line.patient_id, line.new_runs) for line in take_in(workspace, root).subjects] == [(1, 0), (2, 1)]
    write_session(alone := tmp_path / "later" / "set", 4, FRONTAL)
    assert [(line.key, line.new_runs) for line in take_in(workspace, alone).subjects] == [("sub-01_ses-2", 1)]


@pytest.mark.parametrize(
    ("points", "table", "patients", "is_guessed"),
    [
        ([(x + 0.4, y - 0.4, z) for x, y, z in TEMPORAL], "space-ACPC", 1, False),
        ([(1.1 * x - 4, y + 20, z + 9) for x, y, z in TEMPORAL], "space-MNI305", 1, True),
        ([*TEMPORAL[:2], (-33, -5, -20)], "space-ACPC", 1, False),
        (None, "", 1, True),
        ([*TEMPORAL[:2], FRONTAL[2]], "space-ACPC", 2, False),
        ([*TEMPORAL[:2], FRONTAL[2]], "space-MNI305", 2, False),
    ],
)
def test_sessions_are_parted_only_where_their_positions_disagree(
    workspace, tmp_path, points, table, patients, is_guessed
):
    write_session(tmp_path / "set", 1, TEMPORAL)
    write_session(tmp_path / "set", 2, points, table)
    outcome = take_in(workspace, tmp_path / "set")
    assert (len(outcome.subjects), "taken for one implant" in told(outcome)) == (patients, is_guessed)
    assert [position.point for position in load_patient(workspace, 1).layout.positions] == TEMPORAL


def test_implants_that_were_merged_are_not_doubled_and_stay_apart_once_moved(workspace, tmp_path):
    root = tmp_path / "set"
    write_session(root, 1, TEMPORAL)
    write_session(root, 2, None)
    take_in(workspace, root)
    write_session(root, 2, FRONTAL)
    assert "An earlier import put sub-01_ses-2_task-a_ieeg in sub-01" in told(take_in(workspace, root))
    assert len(list_patients(workspace.catalog)) == 1
    move_recording(workspace, 1, 2, "Second")
    first, second = patients_of(workspace, take_in(workspace, root))
    assert (first.recording_ids, second.recording_ids, second.layout.positions[0].point) == ((1,), (2,), FRONTAL[0])


@pytest.mark.parametrize(
    ("scalp", "header", "scans", "runs"),
    [
        ("task-a", 0, {}, 1),
        ("task-b", 4, {}, 1),
        ("task-a", 600, {"ieeg/sub-01_task-a_ieeg.edf": 9000}, 1),
        ("task-b", 0, {"ieeg/sub-01_task-a_ieeg.edf": 9000}, 1),
        ("task-b", 600, {"ieeg/sub-01_task-a_ieeg.edf": 0, "eeg/sub-01_task-b_eeg.edf": 0}, 1),
        ("task-a", 0, {"ieeg/sub-01_task-a_ieeg.edf": 0, "eeg/sub-01_task-a_eeg.edf": 600}, 2),
        ("task-b", 10, {}, 2),
        ("ses-earlier_task-a", 0, {}, 2),
    ],
)
def test_scalp_eeg_of_the_same_time_is_left_out(workspace, tmp_path, scalp, header, scans, runs):
    root = tmp_path / "set"
    write_clip(root, "sub-01_task-a_ieeg", seizure=4)
    write_clip(root, f"sub-01_{scalp}_eeg", SCALP, CONVERTED + timedelta(seconds=header), seizure=4)
    rows = [(name, (CONVERTED + timedelta(seconds=seconds)).isoformat()) for name, seconds in scans.items()]
    write_table(root / "sub-01/sub-01_scans.tsv", ("filename", "acq_time"), *rows)
    outcome = take_in(workspace, root)
    (patient,) = patients_of(workspace, outcome)
    assert (len(patient.seizures), "at the same time" in told(outcome)) == (runs, runs == 1)
    assert "LA1" in patient.electrodes


def test_scalp_eeg_that_is_stored_already_is_not_joined_or_silently_kept(workspace, tmp_path, monkeypatch):
    root = tmp_path / "set"
    for subject in ("sub-01", "sub-02"):
        write_clip(root, f"{subject}_task-a_eeg", SCALP, seizure=4)
    write_clip(root, "sub-02_task-a_ieeg", seizure=4)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(bids_patients, "recorded_beside", lambda _: [])
        take_in(workspace, root)
    write_clip(root, "sub-01_task-a_ieeg", seizure=4)
    outcome = take_in(workspace, root)
    assert {line.code: line.new_runs for line in outcome.subjects} == {"sub-01_part-1": 1, "sub-01": 0, "sub-02": 0}
    assert "An earlier import put sub-02_task-a_eeg in sub-02" in told(outcome)


@pytest.mark.parametrize(
    ("recorded", "listed", "onset"),
    [
        ("LA1 LA2 LA3", "LA1-LA2", ("LA1", "LA2")),
        ("LA01 LA02 LA03", "la_1 LA2-3", ("LA01", "LA02", "LA03")),
        ("LA1-LA2 LA2-LA3 LA3-LA4", "LA02", ("LA1-LA2", "LA2-LA3")),
        ("LA1-LA2 LA2-LA3 LA3-LA4", "LA2-3", ("LA2-LA3",)),
    ],
)
def test_zones_reach_pairs_and_respelled_contacts(workspace, tmp_path, recorded, listed, onset):
    folder = write_clip(tmp_path / "set", "sub-01_task-a_ieeg", recorded.split())
    rows = [(name, "n/a", "n/a", "n/a", "soz, resected") for name in [*listed.split(), "LX1"]]
    write_table(folder / "sub-01_electrodes.tsv", ("name", "x", "y", "z", "zone"), *rows)
    outcome = take_in(workspace, tmp_path / "set")
    (patient,) = patients_of(workspace, outcome)
    assert (patient.listed_onset, patient.resected) == (onset, onset)
    for sentence in ("onset contacts are not in the recording: LX1.", "electrodes.tsv is not used for positions"):
        assert sentence in told(outcome)


def test_a_bipolar_recording_is_scored_against_its_contacts(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.bids.contact_names", lambda count: [f"LA{n}-LA{n + 1}" for n in range(1, count + 1)])
    write_run(tmp_path / "set", 1, 1, channels=6, seconds=40)
    write_table(tmp_path / "set/sub-01/sub-01_channels.tsv", ("name", "soz", "resected"), ("LA4", 1, 1))
    (patient,) = patients_of(workspace, take_in(workspace, tmp_path / "set"))
    plan = plan_for(workspace, patient, Settings(estimator="granger", window=4, baseline=False))
    workspace.scheduler.wait(number := start_analysis(workspace, 1, plan))
    assert load_analysis(workspace, load_patient(workspace, 1), number).resected_channels.tolist() == [0, 0, 1, 1, 0, 0]
    summarise(workspace, 1)
    (summary,) = cohort_members(workspace, {})[0].analyses
    scores = {row.measure: row.value for row in summary.rows if row.period == "ictal"}
    assert summary.onset_channels == ("LA3-LA4", "LA4-LA5")
    assert scores["line_length.auc_estimate"] == scores["line_length.resected_auc_estimate"] == 1


@pytest.mark.parametrize(
    ("names", "starts", "offsets", "message"),
    [
        ("run-1 run-2", "2021-10-31T02:50:00+02:00 2021-10-31T02:10:00+01:00", (0, 1200), ""),
        ("run-1 run-2", "2021-06-01T10:00:00Z 2021-06-01T05:30:00-05:00", (0, 1800), ""),
        ("run-1 run-2", "2021-06-01T10:00:00Z 2021-06-01T10:30:00", (0, 1800), "no time zone"),
        ("run-1 run-2", "1925-12-31T23:50:00 1926-01-01T00:10:00", (0, 1200), ""),
        ("run-1 run-2", "1900-01-01T10:00:00 2020-01-01T10:00:00", (0, 21_610), "mixed with real ones"),
        ("run-1 run-1", "2021-06-01T10:00:00 2021-06-01T11:00:00", (0,), "a second start"),
        ("split-1 split-2", "2021-06-01T10:00:00 2021-06-01T10:00:00", (0, 10), ""),
        ("run-1_split-1 run-1_split-2 run-2", "n/a n/a n/a", (0, 10, 21_620), "moved apart"),
    ],
)
def test_starts(workspace, tmp_path, names, starts, offsets, message):
    rows = [(f"ieeg/sub-01_{name}_ieeg.edf", start) for name, start in zip(names.split(), starts.split(), strict=True)]
    for name in names.split():
        write_clip(tmp_path / "set", f"sub-01_{name}_ieeg")
    write_table(tmp_path / "set/sub-01/sub-01_scans.tsv", ("filename", "acq_time"), *rows)
    outcome = take_in(workspace, tmp_path / "set")
    assert load_patient(workspace, 1).timeline.offsets == offsets
    assert message in told(outcome) if message else not told(outcome)


def test_each_warning_of_the_runs_is_told_once_with_their_names(workspace, tmp_path):
    for number in (1, 2):
        folder = write_clip(tmp_path / "set", f"sub-01_run-{number}_ieeg", start=datetime(2020, 1, number), size=50_000)
        write_table(folder / f"sub-01_run-{number}_channels.tsv", ("name", "status"), ("LA1", "bad"))
    shutil.copy(folder / "sub-01_run-1_channels.tsv", folder / "sub-01_ses-9_electrodes.tsv")
    assert take_in(workspace, tmp_path / "set").problems == [
        "sub-01_run-1_ieeg and sub-01_run-2_ieeg: Too large for EEG, at over 5,000 µV: LA2 and LA3. "
        "Set the unit if it is wrong.",
        "sub-01_ses-9_electrodes.tsv: Not used, as its folder and name fit no intracranial run.",
    ]


@pytest.mark.parametrize("step", ["_add_facts", "_add_marks", "_add_channel_facts", "add_positions"])
def test_an_import_that_is_broken_off_is_plainly_unfinished_until_it_is_repeated(
    workspace, tmp_path, monkeypatch, capsys, step
):
    root = write_data_set(tmp_path / "set", 1, seconds=10, rate=100)
    with monkeypatch.context() as broken:
        broken.setattr(bids_storage, step, None)
        with pytest.raises(TypeError):
            take_in(workspace, root)
    assert [line.unfinished for line in patient_lines(workspace)] == [True]
    has_findings(workspace, 1)
    assert UNFINISHED in capsys.readouterr().err
    start_run(workspace, [1], "The usual", None)
    wait_until(lambda: queued_patients(workspace.catalog, [1])[0].reason == UNFINISHED)
    summarise(workspace, 1)
    assert cohort_members(workspace, {})[0].summary.remarks == (UNFINISHED,)

    (patient,) = patients_of(workspace, take_in(workspace, root))
    assert (patient.id, patient.unfinished, len(patient.recording_ids), len(patient.seizures)) == (1, False, 2, 1)
    assert labels_by_patient(workspace.catalog) == {1: {"outcome": "good"}}


def test_scalp_electrodes_and_contacts_of_the_same_names_are_kept_apart(workspace, tmp_path):
    root, later = tmp_path / "set", CONVERTED + timedelta(days=100)
    write_clip(root, "sub-01_ses-1_task-a_eeg", ("C3", "C4", "Cz"))
    write_clip(root, "sub-01_ses-2_task-a_ieeg", [f"C{n}" for n in range(1, 9)], start=later)
    assert [line.key for line in take_in(workspace, root).subjects] == ["sub-01_ses-1", "sub-01_ses-2"]


def test_an_anonymisers_midnight_does_not_make_two_runs_simultaneous(workspace, tmp_path):
    write_clip(root := tmp_path / "set", "sub-01_task-rest_eeg", SCALP, start=datetime(2000, 1, 1))
    write_clip(root, "sub-01_task-sleep_ieeg", start=datetime(2000, 1, 1))
    assert [line.runs for line in take_in(workspace, root).subjects] == [2]
