"""Changes that wait in the browser, and how they meet a colleague's."""

import json

import pytest
from playwright.sync_api import expect

from dashboard.catalog.actor import LOCAL_USER
from dashboard.catalog.marks import content_of
from dashboard.services.patient import load_patient
from dashboard.services.traces import bad_channels, set_bad
from tests.browser.driving import forgive_failed_requests, settle, wait_in
from tests.browser.traces.viewer import drawn, open_traces, press, save_as_ben, saved, sent, stored_marks, type_field
from tests.patients import write_recording


@pytest.fixture
def patient(admit, workspace, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf"))
    save_as_ben(workspace, patient, kind="seizure", onset=5.123456, end=8.654321)
    return patient


@pytest.fixture
def line(page):
    """While `down`, nothing of any patient's gets through, but screens can still be opened."""
    state = {"down": False}
    page.route("**/api/patients/**", lambda route: route.abort() if state["down"] else route.fallback())
    yield state
    page.unroute_all(behavior="ignoreErrors")
    forgive_failed_requests(page)


def open_the_mark(page, patient):
    open_traces(page, patient, channel="LT2")
    page.locator(".mark.seizure").click()
    drawn(page)


def fields_of(server, patient, *names):
    return tuple(map(stored_marks(server, patient)[0].get, names))


@pytest.mark.parametrize(("choice", "kept"), [("Keep theirs", "theirs"), ("Use mine", "mine")])
def test_only_the_field_that_both_changed_is_put_to_the_user(page, line, server, workspace, patient, choice, kept):
    open_the_mark(page, patient)
    line["down"] = True
    for title, text in (("Note", "first thought"), ("Type", "Tonic"), ("Note", "mine"), ("End", "9")):
        type_field(page, title, text)
    save_as_ben(workspace, patient, note="theirs", onset=4.987654, channels=["LT1"])
    line["down"] = False
    sent(page)
    expect(page.locator(".refusal")).to_contain_text("ben changed this mark's note")
    assert fields_of(server, patient, "note") == ("theirs",)
    page.get_by_role("button", name=choice).click()
    expect(page.locator(".refusal")).to_have_count(0)
    sent(page)
    expect(page.get_by_label("Note", exact=True)).to_have_value(kept)
    names = ("onset", "end", "type", "channels", "note")
    assert fields_of(server, patient, *names) == (4.987654, 9, "Tonic", ["LT1"], kept)
    press(page, *["Control+z"] * 3)
    sent(page)
    assert fields_of(server, patient, *names) == (4.987654, 8.654321, "", ["LT1"], "theirs")


def test_an_undo_leaves_what_a_colleague_has_done_since(page, line, server, workspace, patient):
    open_the_mark(page, patient)
    line["down"] = True
    type_field(page, "Type", "Tonic")
    press(page, "b", "Control+z", "Control+z")
    save_as_ben(workspace, patient, type="Tonic")
    stored = load_patient(workspace, patient)
    set_bad(workspace, stored, "LT2", True, stored.recording_ids)
    line["down"] = False
    saved(page)
    expect(page.locator(".said")).to_contain_text("Nothing was undone")
    assert fields_of(server, patient, "type") == ("Tonic",)
    assert list(bad_channels(load_patient(workspace, patient))) == ["LT2"]

    type_field(page, "Note", "mine")
    saved(page)
    save_as_ben(workspace, patient, note="theirs")
    press(page, "Control+z")
    expect(page.locator(".toasts")).to_contain_text(
        "ben changed this mark's note in the meantime. That was not undone."
    )
    expect(page.get_by_label("Note", exact=True)).to_have_value("theirs")


def test_edits_to_a_mark_that_a_colleague_deleted_are_one_question(page, line, server, workspace, patient):
    open_the_mark(page, patient)
    line["down"] = True
    for title, text in (("Note", "first thought"), ("Type", "Tonic"), ("Note", "mine")):
        type_field(page, title, text)
    save_as_ben(workspace, patient, deleted=True)
    line["down"] = False
    sent(page)
    expect(page.locator(".refusal")).to_contain_text("ben deleted this mark")
    page.get_by_role("button", name="Use mine").click()
    wait_in(page, "() => !ictaflow.outbox.changes().length")
    assert fields_of(server, patient, "type", "note") == ("Tonic", "mine")


def test_what_waits_is_shown_on_every_screen_and_sent_from_any(page, line, server, workspace, patient):
    open_the_mark(page, patient)
    line["down"] = True
    press(page, "b")
    expect(page.locator(".saved")).to_have_text("Not saved")
    assert page.evaluate("ictaflow.viewer.bad.isBad('LT2')")
    type_field(page, "Note", "mine")
    type_field(page, "Type", "Tonic")
    save_as_ben(workspace, patient, note="theirs")
    for address in (f"/patients/{patient}/flow", f"/patients/{patient}/traces", "/"):
        page.goto(address)
        settle(page)
        expect(page.locator(".unsent-changes")).to_contain_text("3 changes to marks or bad channels are not saved yet")
    line["down"] = False
    expect(page.locator(".unsent-changes")).to_have_text(
        "A change to a mark is waiting for your decision.Open the tracesDiscard my change"
    )
    assert list(bad_channels(load_patient(workspace, patient))) == ["LT2"]
    assert fields_of(server, patient, "type", "note") == ("Tonic", "theirs")
    page.get_by_role("link", name="Open the traces").click()
    expect(page.locator(".refusal")).to_contain_text("Theirs: theirsYours: mine")
    expect(page.locator(".unsent-changes")).to_be_empty()


def test_what_an_earlier_release_left_unsent_is_merged(page, server, workspace, patient):
    stored = load_patient(workspace, patient)
    row, digest = stored.marks[0].row, stored.timeline.sources[0].digest
    save_as_ben(workspace, patient, type="Tonic")
    page.goto("/")
    for stamp, note in enumerate(("first", "second")):
        key, content = f"unsent-mark:{stamp}:{row.id}", content_of(row).changed(note=note).model_dump()
        change = {"key": key, "stamp": stamp, "user": LOCAL_USER.name, "patient": patient, "id": row.id, "seen": 1}
        text = json.dumps({**change, "digest": digest, "content": content})
        page.evaluate("([key, text]) => localStorage.setItem(key, text)", [key, text])
    page.reload()
    settle(page)
    sent(page)
    assert fields_of(server, patient, "type", "note") == ("Tonic", "second")
