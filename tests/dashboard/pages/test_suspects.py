"""Proposed bad channels across a patient's files."""

from dashboard.catalog.actor import Actor, acting_as
from dashboard.pages.summary.channels import draw_suspects
from dashboard.services.channel_groups import suspect_sentences
from dashboard.services.patient import load_patient
from dashboard.services.traces import set_bad
from dashboard.services.view_state import ViewState
from tests.patients import add_files, driven_noise, write_recording


def test_a_copy_is_proposed_without_buttons_for_a_viewer_and_not_once_its_original_is_bad(workspace, tmp_path):
    samples = driven_noise(seconds=20)
    samples[3] = samples[2]
    number = add_files(workspace, write_recording(tmp_path / "a.edf", samples))
    patient = load_patient(workspace, number)
    assert suspect_sentences(workspace, patient) == [
        "LT4 may be bad, and is still in use. Duplicate: the same trace as LT3, or that trace upside down."
    ]
    for role in ("clinician", "viewer"):
        with acting_as(Actor("someone", role)):
            card = draw_suspects(ViewState(workspace, number, {})).content
        assert ("Mark bad" in repr(card)) == ("Mark all bad" in repr(card)) == (role == "clinician")
    set_bad(workspace, patient, "LT3", True, patient.recording_ids)
    assert suspect_sentences(workspace, load_patient(workspace, number)) == []
