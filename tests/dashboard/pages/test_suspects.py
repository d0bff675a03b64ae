"""Proposed bad channels on the card, in the report and from the command."""

import json

import pytest

from dashboard.catalog.actor import Actor, acting_as
from dashboard.pages.summary.suspects import draw_suspects
from dashboard.services.channel_groups import suspect_channels
from dashboard.services.patient import load_patient
from dashboard.services.traces import set_bad
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import set_marks
from tests.dashboard.findings.test_report import FOR_SCREENS, pages_of, reported
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import ictaflow

COPY = "Duplicate: the same trace as LT3, or that trace upside down."


@pytest.fixture
def with_a_copy(tmp_path):
    samples = driven_noise(seconds=20)
    samples[3] = samples[2]
    return write_recording(tmp_path / "Byron.edf", samples)


def test_a_copy_is_proposed_without_buttons_for_a_viewer_and_not_once_its_original_is_bad(workspace, with_a_copy):
    number = add_files(workspace, with_a_copy)
    patient = load_patient(workspace, number)
    for role in ("clinician", "viewer"):
        with acting_as(Actor("someone", role)):
            card = repr(draw_suspects(ViewState(workspace, number, {})).content)
        assert "1 channel may be bad: LT4" in card
        assert COPY in card
        assert ("Mark bad" in card) == ("Mark all bad" in card) == (role == "clinician")
    set_bad(workspace, patient, "LT3", True, patient.recording_ids)
    assert suspect_channels(workspace, load_patient(workspace, number)) == {}


def test_the_report_names_them_beside_the_onset_and_gives_the_reasons_at_the_end(workspace, with_a_copy):
    number = add_files(workspace, with_a_copy)
    set_marks(workspace, number, [(12, 16)])
    with acting_as(Actor("someone", "viewer")):
        pages = pages_of(reported(workspace, number))
    assert "May be bad, and still in use: LT4." in pages[0]
    assert pages[1].startswith("Appendix")
    assert "Seizure 1:" in pages[1]
    assert f"LT4: {COPY}" in " ".join(pages[1:])
    assert "Byron" not in " ".join(pages)
    assert not FOR_SCREENS.search(" ".join(pages))


def test_a_lost_file_is_said_to_be_unchecked_in_the_report_and_is_not_named(workspace, with_a_copy):
    number = add_files(workspace, with_a_copy)
    set_marks(workspace, number, [(12, 16)])
    (workspace.folder / load_patient(workspace, number).timeline.sources[0].paths[0]).unlink()
    text = " ".join(pages_of(reported(workspace, number)))
    assert "could not be checked for faults" in text
    assert "Byron" not in text


def test_the_command_warns_of_those_that_its_montage_uses(tmp_path):
    samples = driven_noise(6, 20)
    samples[3], samples[5] = samples[2], 0
    path = write_recording(tmp_path / "a.edf", samples, labels=["LT1", "LT2", "LT3", "LT4", "LT5", "RT1"])
    done = ictaflow("onset", path, "--at", 12, "--montage", "bipolar", "--json")
    warnings = [line for line in done.stderr.splitlines() if "may be bad" in line]
    assert warnings == [f"Warning: LT4 may be bad, and is still in use. {COPY}"]
    assert "LT4-LT5" in json.loads(done.stdout)["channels"]
