"""Which mark the E key ends, and when it asks first."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.traces.viewer import drawn, open_traces, press, save_as_ben, saved, stored_marks
from tests.patients import write_recording


@pytest.fixture
def patient(admit, tmp_path):
    """Two hours."""
    return admit(write_recording(tmp_path / "a.edf", np.random.default_rng(0).normal(0, 20, (2, 7200 * 50)), 50))


@pytest.fixture
def spans(page, server, patient):
    def stored():
        saved(page)
        return [(mark["onset"], mark["end"]) for mark in stored_marks(server, patient)]

    return stored


def press_at(page, **keys_at):
    """Such as `o=10, e=50`: each key at its time."""
    for key, seconds in keys_at.items():
        page.evaluate(f"ictaflow.viewer.moving.goTo({seconds})")
        drawn(page)
        press(page, key)


def answer(page, doubt, choice):
    expect(page.get_by_role("dialog")).to_contain_text(doubt)
    page.get_by_role("dialog").get_by_role("button", name=choice).click()
    expect(page.locator("dialog")).to_have_count(0)


def test_an_end_goes_to_the_seizure_or_to_the_artefact_within_it_as_it_is_meant(page, patient, spans):
    open_traces(page, patient, span="12_14")
    press_at(page, o=10, a=13, e=50)
    assert spans() == [(10, 50), (12, 14)]
    press_at(page, a=47, e=49)
    press_at(page, e=51)
    expect(page.locator(".said")).to_have_text(
        "Seizure 1 (10:00:10) ends at 10:00:51.000, after 41 s. It ended at 10:00:50.000."
    )
    press_at(page, e=15)
    expect(page.locator(".said")).to_contain_text("Artefact (10:00:12) ends at 10:00:15.000")
    press_at(page, e=70)
    assert spans() == [(10, 70), (12, 15), (47, 49)]
    press_at(page, a=80, e=82)
    press_at(page, e=95)
    assert spans() == [(10, 70), (12, 15), (47, 49), (80, 95)]
    press_at(page, a=110)
    press(page, "Escape")
    press_at(page, e=130)
    press_at(page, o=200, e=200)
    expect(page.locator(".said")).to_have_text("Seizure 2 (10:03:20) begins here. Move to where it ends.")
    press_at(page, e=220)
    press_at(page, e=290)
    answer(page, "You ended Seizure 2 (10:03:20) at 10:03:40.000.", "Cancel")
    assert spans()[4:] == [(110, 130), (200, 220)]


def test_a_mark_of_implausible_length_is_asked_about(page, patient, spans):
    open_traces(page, patient, t=5, span="3000_7200")
    press(page, "o", "End", "e")
    expect(page.get_by_role("dialog")).to_contain_text("Seizure 1 (10:00:05) would last 2 h")
    press(page, "Enter")
    expect(page.locator("dialog")).to_have_count(0)
    press(page, "a")
    answer(page, "would last 1 h 10 min", "Cancel")
    assert spans() == [(5, None)]
    press_at(page, e=900)
    answer(page, "would last 14 min 55 s", "End Seizure 1")
    press_at(page, e=902)
    assert spans() == [(5, 902)]


def test_a_colleagues_seizure_is_ended_only_after_a_question(page, workspace, patient, spans):
    save_as_ben(workspace, patient, kind="seizure", onset=12)
    open_traces(page, patient)
    expect(page.locator(".mark.seizure")).to_have_count(1)
    press_at(page, a=20, e=22)
    press_at(page, e=40)
    answer(page, "ben marked the onset of Seizure 1 (10:00:12), and has not ended it.", "Cancel")
    press(page, "Control+z", "Control+z")
    press_at(page, o=10)
    press(page, "Escape")
    press_at(page, e=40)
    assert spans() == [(10, 40), (12, None)]
    save_as_ben(workspace, patient, end=45)
    expect(page.locator(".mark.seizure").first).to_contain_text("35 s")
    press_at(page, e=47)
    answer(page, "ben ended Seizure 1 (10:00:10) at 10:00:45.000.", "End Seizure 1")
    assert spans() == [(10, 47), (12, None)]
    press(page, "Control+z")
    assert spans() == [(10, 45), (12, None)]
    press_at(page, e=47)
    answer(page, "ben ended", "Cancel")
