"""An onset among the patient's other files, and with a clinician's corrections."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.onset.notes import clip_notes, reference_sentence
from compute.findings.onset.summary import leading_channels, sentences
from compute.jobs.onset.planning import plan_onset
from compute.signals.model import Annotation, Segment
from dashboard.catalog.actor import Actor, NotAllowedError, acting_as
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.marks import content_of, save_mark
from dashboard.catalog.onset_corrections import THE_REFERENCE, OnsetCorrectionRow, correct_onset, take_back_correction
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.pages.screens import PANELS
from dashboard.services.analyses.findings import marker_findings
from dashboard.services.onsets import patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_recording, erase
from dashboard.services.view_state import NothingToShowError, ViewState
from tests.onsets import LATENCIES, add_files_in_turn, computed, mark_seizure, planted
from tests.outlets import report_text
from tests.patients import add_files, source_of, write_recording

SEIZURE = planted(channels=8, after=20)
"""It begins at 30 s."""
QUIET = planted({}, channels=8, after=10, seed=1)


def seconds(start, end=None):
    return SEIZURE[:, start * 256 : end and end * 256]


def assert_timed(onset):
    np.testing.assert_allclose(onset.recruited[list(LATENCIES)], list(LATENCIES.values()), atol=1)
    assert np.isnan(np.delete(onset.recruited, list(LATENCIES))).all()


def plan_of(workspace, patient_id, number=1):
    return patient_onsets(workspace, load_patient(workspace, patient_id)).job(number).plan


def rows(workspace, patient_id):
    found = marker_findings(workspace, load_patient(workspace, patient_id))
    return {(row.measure, row.source): row.value for row in found}


@pytest.fixture
def joined(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, seconds(0, 28)), (28, seconds(28)))
    mark_seizure(workspace, patient_id, 30)
    return patient_id


@pytest.fixture
def with_earlier(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, QUIET), (3000, seconds(29)))
    mark_seizure(workspace, patient_id, 3001)
    return patient_id


def test_files_that_touch_give_what_one_file_gives_whatever_the_order_of_their_channels(workspace, tmp_path):
    whole = add_files_in_turn(workspace, tmp_path, (0, SEIZURE), code="Whole")
    parts = add_files_in_turn(workspace, tmp_path, (28, seconds(28, 33)), (33, seconds(33)), code="Parts")
    backwards = [f"LT{n}" for n in range(8, 0, -1)]
    add_files_in_turn(workspace, tmp_path, (0, seconds(0, 28)[::-1]), labels=backwards, code="Parts")
    for patient_id in (whole, parts):
        mark_seizure(workspace, patient_id, 30)
    assert_timed(onset := computed(workspace, parts))
    assert clip_notes(onset) == ["The clip runs through 3 files that touch, which are joined at −2 s and +3 s."]
    computed(workspace, whole)
    assert rows(workspace, parts) == rows(workspace, whole)


def test_files_that_overlap_are_joined_where_the_first_one_ends(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, seconds(0, 33)), (31, seconds(31)))
    mark_seizure(workspace, patient_id, 30)
    assert_timed(computed(workspace, patient_id))


@pytest.mark.parametrize("join", [28, 30, 32])
def test_a_padded_last_record_and_a_step_in_the_offsets_hide_nothing(workspace, tmp_path, join):
    first = seconds(0, join).copy()
    first[:, -140:] = 0
    offsets = np.array([[400], [-400]] * 4)
    patient_id = add_files_in_turn(workspace, tmp_path, (0, first), (join, seconds(join) + offsets))
    mark_seizure(workspace, patient_id, 30)
    assert_timed(onset := computed(workspace, patient_id))
    assert np.nanmax(onset.wave_size.log_ratio[:, [0, 2, 3, 7]]) < np.log(2.5)


@pytest.mark.parametrize("order", [1, -1])
def test_an_undated_file_is_the_reference_wherever_it_was_put_and_that_is_said(workspace, tmp_path, order):
    parts = (QUIET[:, : 20 * 256], seconds(29))[::order]
    paths = [write_recording(tmp_path / f"{n}.edf", part, 256, start=None) for n, part in enumerate(parts)]
    patient_id = add_files(workspace, *paths)
    mark_seizure(workspace, patient_id, 31 if order == 1 else 1)
    assert_timed(onset := computed(workspace, patient_id))
    assert reference_sentence(onset).startswith(
        "The background for comparison is the 20 s taken from another file. A date is missing"
    )


def test_a_touching_file_with_other_channels_is_said_not_to_be_joined(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, seconds(0, 26)[:7]), (26, seconds(26)))
    mark_seizure(workspace, patient_id, 30)
    assert plan_of(workspace, patient_id).notes[0].startswith("The file just before is not joined: it lacks")


def test_a_channel_that_is_bad_in_the_other_file_is_not_timed_against_it(workspace, joined):
    first = load_patient(workspace, joined).locate(0)[0]
    correct_channels(workspace.catalog, joined, {first: {5: ChannelCorrection(bad=True)}})
    recruited = computed(workspace, joined).recruited
    assert (np.isnan(recruited[5]), recruited[4]) == (True, pytest.approx(2, abs=1))


def test_an_earlier_file_gives_the_reference_and_the_report_says_so(workspace, with_earlier):
    assert_timed(onset := computed(workspace, with_earlier))
    said = "The background for comparison is the 25.5 s from 49 min 46 s before the mark"
    assert reference_sentence(onset).startswith(f"{said}, in another file.")
    assert said in report_text(ViewState(workspace, with_earlier, {}))


@pytest.mark.parametrize(("second", "channels", "kind"), [(7000, 8, "earlier"), (7300, 8, "rough"), (60, 7, "rough")])
def test_it_must_be_within_two_hours_and_have_the_same_channels(workspace, tmp_path, second, channels, kind):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, QUIET[:channels]), (second, seconds(26)))
    mark_seizure(workspace, patient_id, second + 4)
    assert plan_of(workspace, patient_id).reference.kind == kind


def test_an_earlier_seizure_and_what_follows_it_are_no_reference_even_if_only_its_file_marks_it(workspace, tmp_path):
    marks = [Annotation(onset=20, duration=5, text="Seizure")]
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", QUIET, 256, annotations=marks))
    add_files_in_turn(workspace, tmp_path, (3000, seconds(29)))
    mark_seizure(workspace, patient_id, 3001)
    assert plan_of(workspace, patient_id).reference.end == 15.5 - 3001
    mark_seizure(workspace, patient_id, 10, lasting=15)
    assert plan_of(workspace, patient_id, 2).reference.end == 5.5 - 3001


def test_with_no_reference_nothing_is_scaled_against_the_seizure(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, seconds(29)))
    mark_seizure(workspace, patient_id, 1)
    computed(workspace, patient_id)
    for heat in ("any", "size", "fast", "line"):
        with pytest.raises(NothingToShowError, match="With no background"):
            PANELS["onset-heatmap"].draw(ViewState(workspace, patient_id, {"heat": heat}))


@pytest.mark.parametrize("patient", ["joined", "with_earlier"])
@pytest.mark.parametrize("deleted", [0, 1])
def test_deleting_either_file_removes_what_was_made_from_it(workspace, request, patient, deleted):
    plan = computed(workspace, patient_id := request.getfixturevalue(patient)).plan
    assert all(each.folder(workspace.folder).exists() for each in (plan, *plan.parts))
    recording_id = load_patient(workspace, patient_id).recording_ids[deleted]
    bin_recording(workspace, patient_id, recording_id)
    erase(workspace, patient_id, recording_id)
    of_the_other_file_alone = [plan.folder(workspace.folder)] if (patient, deleted) == ("with_earlier", 0) else []
    assert list(workspace.folder.glob("chunks/*/*")) == of_the_other_file_alone


def test_so_it_does_while_the_other_file_is_in_the_bin(workspace, joined):
    folder = computed(workspace, joined).plan.folder(workspace.folder)
    first, second = load_patient(workspace, joined).recording_ids
    for recording_id in (second, first):
        bin_recording(workspace, joined, recording_id)
    assert folder.exists()
    erase(workspace, joined, first)
    assert not folder.exists()


def test_a_stored_onset_keeps_its_rows_until_the_joined_one_is_computed(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (20, seconds(20)))
    mark_seizure(workspace, patient_id, 10)
    computed(workspace, patient_id)
    before = rows(workspace, patient_id)
    add_files_in_turn(workspace, tmp_path, (0, seconds(0, 20)))
    assert rows(workspace, patient_id) == before
    patient = load_patient(workspace, patient_id)
    patient_onsets(workspace, patient)._clear_outdated(patient.timeline.sources[-1].digest)
    assert rows(workspace, patient_id) == before
    assert computed(workspace, patient_id).plan.span[0] == -30
    assert rows(workspace, patient_id) != before


def test_a_pause_of_unknown_length_is_never_joined(tmp_path):
    source = source_of(write_recording(tmp_path / "a.edf", SEIZURE, 256))
    halves = (Segment(start=0, duration=28), Segment(start=28, duration=22))
    paused = source.model_copy(update={"recording": source.recording.model_copy(update={"segments": halves})})
    plan = plan_onset(paused, 30)
    assert (plan.span[0], plan.reference.kind) == (-2, "earlier")


def correct(workspace, patient_id, channel, start, end=None):
    patient = load_patient(workspace, patient_id)
    mark = patient.seizures[0]
    recording_id, at = (None, None) if start is None else patient.locate(start)
    times = {"start": at, "end": end and at + end - start}
    row = OnsetCorrectionRow(mark_id=mark.row.id, channel=channel, recording_id=recording_id, **times)
    correct_onset(workspace.catalog, patient_id, row)


def test_a_chosen_reference_is_used_and_named_until_a_seizure_covers_it(workspace, joined):
    usual = computed(workspace, joined)
    correct(workspace, joined, THE_REFERENCE, 5, 15)
    chosen = computed(workspace, joined)
    assert (
        reference_sentence(chosen) == "The background for comparison is the 10 s from 25 s before the mark, as the "
        "clinician chose it."
    )
    assert (len(chosen.reference.amplitude), chosen.plan.key) == (37, usual.plan.key)
    assert_timed(chosen)
    mark_seizure(workspace, joined, 1, lasting=6)
    refused = computed(workspace, joined, 2)
    assert refused.plan.reference.kind == "usual"
    assert "must not overlap a marked seizure" in clip_notes(refused)[0]


def test_a_reference_may_be_chosen_in_a_later_file_but_not_in_a_gap(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, seconds(29)), (9000, QUIET))
    mark_seizure(workspace, patient_id, 1)
    correct(workspace, patient_id, THE_REFERENCE, 9003.3, 9031)
    assert_timed(onset := computed(workspace, patient_id))
    patient = load_patient(workspace, patient_id)
    around = patient_onsets(workspace, patient).surroundings(patient.seizures[0])
    for span, cause in (((8995, 9010), "unbroken"), ((5000, 5010), "unbroken"), ((9001, 9002), "from 2 to 90 s")):
        with pytest.raises(InputError, match=cause):
            around.chosen_reference(onset.plan, 1, span)


def test_a_clinicians_times_carry_to_the_sentences_the_map_the_rows_and_the_report(workspace, joined):
    assert "LT6" in leading_channels(computed(workspace, joined))
    correct(workspace, joined, "LT6", None)
    correct(workspace, joined, "LT1", 29)
    onset, view = computed(workspace, joined), ViewState(workspace, joined, {})
    assert sentences(onset)[0] == "LT1 changed first, 1 s before the mark, by the clinician's time."
    assert "LT6" not in leading_channels(onset)
    found = rows(workspace, joined)
    assert (found["recruited", "LT1"], found["recruited", "LT6"]) == (-1, None)
    on_map = dict(PANELS["onset-spread"].draw(view).table.rows)
    assert (on_map["LT1"], np.isnan(on_map["LT6"])) == (-1, True)
    labels = PANELS["onset-eeg"].draw(view).figure.layout.yaxis.ticktext
    assert (labels[0], "LT6  struck out" in labels) == ("LT1  −1 s (clinician)", True)
    assert "The clinician set the time of LT1 and struck out LT6." in report_text(view)


def test_they_stay_on_their_eeg_follow_a_rename_and_can_be_taken_back_but_not_by_a_viewer(workspace, joined):
    correct(workspace, joined, "LT1", 29)
    patient = load_patient(workspace, joined)
    row = patient.seizures[0].row
    save_mark(workspace.catalog, joined, row.id, content_of(row).model_copy(update={"onset": 3.0}), row.version)
    renames = {recording: {0: ChannelCorrection(name="LT0")} for recording in patient.recording_ids}
    correct_channels(workspace.catalog, joined, renames)
    assert computed(workspace, joined).review.corrections == {"LT0": -2}
    with acting_as(Actor("vi", "viewer")), pytest.raises(NotAllowedError):
        take_back_correction(workspace.catalog, joined, row.id, "LT0")
    take_back_correction(workspace.catalog, joined, row.id, "LT0")
    assert np.isnan(computed(workspace, joined).recruited[0])


def test_a_strike_outlasts_another_file_and_a_time_in_that_file_does_not(workspace, joined):
    correct(workspace, joined, "LT6", None)
    correct(workspace, joined, "LT1", 27)
    bin_recording(workspace, joined, load_patient(workspace, joined).locate(0)[0])
    assert computed(workspace, joined).review.corrections == {"LT6": None}


def test_all_rows_of_the_eeg_have_one_gain(workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, QUIET[:1] * np.array([[1]] * 7 + [[5]]) / 2))
    mark_seizure(workspace, patient_id, 20)
    computed(workspace, patient_id)
    figure = PANELS["onset-eeg"].draw(ViewState(workspace, patient_id, {})).figure
    sizes = {trace.meta["channel"]: np.std(trace.y) for trace in figure.data if trace.mode == "lines"}
    assert sizes["LT8"] / sizes["LT1"] == pytest.approx(5, rel=0.01)


def test_the_two_real_scalp_files_give_a_timed_seizure_and_its_side_in_the_report(workspace, shared):
    files = [shared / "recordings" / f"chb01_03_{part}.edf" for part in ("seizure", "baseline")]
    patient_id = add_files(workspace, *files)
    mark_seizure(workspace, patient_id, 2996)
    onset, view = computed(workspace, patient_id), ViewState(workspace, patient_id, {})
    assert (onset.plan.reference.kind, np.isfinite(onset.recruited).any()) == ("earlier", True)
    assert rows(workspace, patient_id)["side", "right"] == 3
    text = report_text(view)
    assert "on the right: 3.3 Hz, largest at P8-O2, from +3 s" in text
    assert "Epileptogenicity" not in text
