import json
from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.services.patient import load_patient
from tests.browser.driving import forgive_failed_requests, settle
from tests.browser.traces.viewer import (
    box_of,
    burst,
    drawn,
    open_traces,
    peak_of,
    point_at,
    press,
    saved,
    shown,
    stored_marks,
    type_line,
    view_of,
)
from tests.compute.files.builders import edf, stamps
from tests.patients import START, analyse, driven_noise, source_of, write_recording

MARKUP = '<img src=x onerror="window.ran=1"> <b>bold</b>'


@pytest.fixture
def patient(admit, tmp_path):
    """Two files of a minute, 5 s apart."""
    later = START + timedelta(seconds=65)
    first = write_recording(tmp_path / "a.edf", driven_noise(seconds=60))
    return admit(first, write_recording(tmp_path / "b.edf", driven_noise(seconds=60, seed=1), start=later))


def times_of(server, patient, **options):
    return [(mark["onset"], mark["end"]) for mark in stored_marks(server, patient, **options)]


def mark_the_burst_in_sight(page):
    """As a reader would: move the cursor until it is on the burst as drawn."""
    x, _ = peak_of(page)
    for left, right, step in (
        ("Shift+ArrowLeft", "Shift+ArrowRight", box_of(page, "box.perSecond") / 10),
        (",", ".", 1),
    ):
        steps = round((x - box_of(page, "box.x(ictaflow.viewer.moving.aim())")) / step)
        press(page, *[right if steps > 0 else left] * abs(steps))
    press(page, "o")
    saved(page)


def test_marks_made_by_keyboard_survive_a_kill_within_a_pixel_of_their_bursts(page, server, admit, tmp_path):
    samples = burst(burst(np.zeros((2, 60 * 500)), 500, 24.318), 500, 46.172)
    paused = stamps([*range(40), *range(1000, 1020)])  # the second burst is at 1006.172
    signals = [("LT1", np.rint(samples[0] * 10)), ("LT2", samples[1])]
    first = edf(tmp_path / "a.edf", signals, 60, paused, flag="EDF+D")
    later = source_of(first).recording.start + timedelta(seconds=4000.25)
    second = write_recording(tmp_path / "b.edf", burst(np.zeros((2, 30_000)), 1000, 13.907), 1000, start=later)
    patient = admit(first, second)
    open_traces(page, patient, sensitivity=20)
    for pages in (2, 2, 3):
        press(page, *["PageDown"] * pages)
        mark_the_burst_in_sight(page)
    server.kill()
    server.start()
    marks, pixel = stored_marks(server, patient), 1 / box_of(page, "box.perSecond")
    assert [mark["onset"] for mark in marks] == pytest.approx([24.318, 1006.172, 13.907], abs=pixel)
    assert marks[0]["recording_id"] == marks[1]["recording_id"] != marks[2]["recording_id"]
    open_traces(page, patient, sensitivity=20, start=0)
    expect(page.locator(".mark.seizure")).to_have_count(3)
    for _ in marks:
        press(page, "n")
        assert abs(peak_of(page)[0] - box_of(page, f"box.x({view_of(page)['t']})")) < 1.5
    forgive_failed_requests(page)


def test_a_mark_made_while_the_server_is_down_is_kept_and_sent_later(page, server, patient):
    open_traces(page, patient, t=12.5)
    server.kill()
    try:
        page.keyboard.press("o")
        expect(page.locator(".notices")).to_contain_text("cannot be reached")
        expect(page.locator(".saved")).to_have_text("Not saved")
        page.keyboard.press("PageDown")
        expect(page.locator(".outage")).to_be_visible()
        assert page.evaluate("ictaflow.viewer.state.frame.page.pieces") == []
    finally:
        server.start()
    saved(page)
    drawn(page)
    assert times_of(server, patient) == [(12.5, None)]
    forgive_failed_requests(page)


def test_unsent_marks_outlast_an_expired_login_a_reload_and_a_lost_answer(page, server, patient):
    def answer(route):
        if route.request.method != "POST" or trouble is None:
            route.fallback()
        elif trouble == "expired login":
            route.fulfill(status=401, json={"error": "Log in."})
        else:
            route.fetch()
            route.abort()

    trouble = "expired login"
    page.route("**/marks", answer)  # one route throughout: between two, a change sent again would get through
    open_traces(page, patient, t=12.5)
    press(page, "o", *["Shift+ArrowRight"] * 5, "e")
    expect(page.locator(".notices")).to_contain_text("login has expired")
    trouble = "lost answer"
    page.reload()
    expect(page.locator(".mark.unsent")).to_have_count(1)
    expect(page.locator(".saved")).to_have_text("Not saved")
    assert times_of(server, patient) == [(12.5, None)]
    trouble = None
    saved(page)
    (mark,) = json.loads(server.get(f"/api/patients/{patient}/marks"))
    assert (mark["version"], mark["content"]["end"]) == (2, 13.0)
    forgive_failed_requests(page)


def test_marks_are_pointed_dragged_typed_deleted_and_undone(page, server, patient):
    def stored_after(*keys):
        press(page, *keys)
        saved(page)
        return times_of(server, patient)

    open_traces(page, patient, start=57)
    page.mouse.move(*point_at(page, 62))
    press(page, "o")
    expect(page.locator(".said")).to_contain_text("no EEG here")
    page.mouse.move(*point_at(page, 58))
    press(page, "o", "o")
    page.mouse.move(*point_at(page, 66, row=2))
    assert stored_after("e", "c") == [pytest.approx((58, 66), abs=0.01)]  # the end is in the second file
    page.mouse.move(*point_at(page, 58))
    page.mouse.down()
    page.mouse.move(*point_at(page, 65.5), steps=3)
    page.mouse.up()
    assert stored_after() == [pytest.approx((0.5, 1), abs=0.01)]  # and now the onset is too
    press(page, "Enter")
    type_line(page, "10:01:07")
    expect(page.locator(".problem")).to_contain_text("cannot end before")
    press(page, "Control+a")
    type_line(page, "10:00:59.123")
    assert stored_after()[0][0] == 59.123
    assert stored_marks(server, patient)[0]["channels"] == ["LT3"]
    assert stored_after("Delete") == []
    page.get_by_role("button", name="Restore").click()
    assert stored_after("Control+z") == []
    assert stored_after("Control+z")[0][0] == 59.123
    assert stored_after("Control+z", "Control+z") == [pytest.approx((58, 66), abs=0.01)]
    assert stored_after(*["Control+z"] * 3) == []
    assert stored_after("Control+y") == [(pytest.approx(58, abs=0.01), None)]
    page.get_by_text("History").click()
    expect(page.locator(".history li")).to_have_count(15)


def test_keys_leave_alone_what_is_out_of_sight(page, server, admit, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf", np.tile(driven_noise(), (4, 1))))
    open_traces(page, patient, t=5, rows=8, channel="LT1")
    press(page, "o", "End")
    for key in ("Backspace", "c"):
        press(page, key)
        expect(page.locator(".said")).to_contain_text("Seizure 1 (10:00:05) is not on this page")
    press(page, "ArrowDown")
    for key in "bh":
        press(page, key)
        expect(page.locator(".said")).to_contain_text("Select a channel that is in sight")
    saved(page)
    assert [mark["channels"] for mark in stored_marks(server, patient)] == [[]]
    assert (len(shown(page)), json.loads(server.get(f"/api/patients/{patient}/traces/stay"))["bad"]) == (16, {})
    press(page, "Home", "Backspace")
    saved(page)
    assert stored_marks(server, patient) == []


def test_a_typed_time_never_carries_a_mark_to_another_day(page, server, admit, tmp_path):
    next_day = START + timedelta(days=1, seconds=60)
    second = write_recording(tmp_path / "b.edf", driven_noise(seed=1), start=next_day)
    patient = admit(write_recording(tmp_path / "a.edf"), second)
    open_traces(page, patient, t=115)
    press(page, "o", "Enter")
    type_line(page, "10:02:05")  # recorded on the second day only
    saved(page)
    assert times_of(server, patient) == [(125, None)]


def test_a_note_holding_markup_shows_as_text_everywhere(page, workspace, patient):
    analyse(workspace, patient)
    open_traces(page, patient, t=20)
    press(page, "t")
    type_line(page, MARKUP)
    press(page, *["PageDown"] * 2, "o", "Enter", *["Tab"] * 3)
    page.keyboard.insert_text(MARKUP)
    press(page, "Tab")
    type_line(page, MARKUP)
    saved(page)
    page.get_by_text("History").click()
    for place in (".mark.note", ".mark.seizure", ".history li"):
        expect(page.locator(place).first).to_contain_text(MARKUP)
    page.get_by_role("switch", name="Research views").click()
    for tab in page.locator(".tabs a[data-carry]").all_inner_texts():
        page.get_by_role("link", name=tab, exact=True).click()
        settle(page)
        if tab == "Flow":
            expect(page.locator(".annotation-text", has_text="<img src=x").first).to_be_attached()
            expect(page.locator(".annotation-text", has_text="Seizure 1").first).to_be_attached()
        assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("window.ran") is None
    assert len(load_patient(workspace, patient).analyses) == 1


def test_a_candidate_is_dismissed_or_accepted(page, server, patient):
    open_traces(page, patient, candidate=80.5)
    assert view_of(page)["start"] < 80.5 < view_of(page)["start"] + 10
    for choice, kind in (("Dismiss", "dismissed"), ("Accept", "seizure")):
        page.get_by_role("button", name=choice, exact=True).click()
        saved(page)
        assert [(mark["kind"], mark["onset"]) for mark in stored_marks(server, patient)] == [(kind, 15.5)]
        expect(page.get_by_role("button", name="Accept")).to_be_hidden()
        press(page, "Control+z")
    page.get_by_text("Back to the list").click()
    page.locator(".sections .current", has_text="Unmarked seizures?").wait_for()
