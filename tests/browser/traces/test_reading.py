from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from compute.signals.model import Annotation
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.patient import load_patient
from tests.browser.driving import first_held, intercept, open_page, wait_in
from tests.browser.traces.viewer import (
    SPY_ON_TEXT,
    address_of,
    box_of,
    burst,
    drawn,
    hold_key,
    open_traces,
    peak_of,
    point_at,
    press,
    reopen_from_address,
    type_line,
    view_of,
)
from tests.patients import START, driven_noise, write_recording


@pytest.fixture
def patient(admit, tmp_path):
    return admit(write_recording(tmp_path / "a.edf", driven_noise(seconds=600)))


def address_when(page, key, value):
    wait_in(page, f"() => ictaflow.query().{key} === '{value}'", 10)
    return address_of(page)


@pytest.mark.parametrize("density", [1, 2])
def test_a_wave_is_drawn_to_scale_at_its_time_with_negative_up(browser, server, admit, tmp_path, density):
    samples = burst(burst(np.zeros((2, 5000)), 500, 3.21), 500, 6.5, row=1)
    patient = admit(write_recording(tmp_path / "a.edf", samples, 500, ["LT1", "ECG"]))
    page = open_page(browser, server.url, device_scale_factor=density)
    open_traces(page, patient, sensitivity=20, low=0, high=0)
    assert (
        page.evaluate("ictaflow.viewer.state.parts.page.width")
        == density * page.locator(".page").bounding_box()["width"]
    )
    heart = peak_of(page, row=1)
    for keys, millimetres in (((), 15), (("+",), 20), (("i",), -20), (("-", "-"), -10)):
        press(page, *keys)
        x, height = peak_of(page)
        assert (x, height) == (
            pytest.approx(box_of(page, "box.x(3.21)"), abs=density),
            pytest.approx(millimetres, abs=0.6),
        )
        assert peak_of(page, row=1) == heart
    page.context.close()


def test_a_link_restores_the_view_and_a_mangled_one_still_opens(page, patient):
    open_traces(page, patient)
    assert (view_of(page)["length"], view_of(page)["low"], view_of(page)["high"]) == (10, 1, 70)
    page.get_by_label("Notch").select_option("50")
    press(page, "Escape", "PageDown", "PageDown", "PageUp", "ArrowRight", "m", "i", "+", "]")
    page.mouse.move(*point_at(page, 13))
    page.mouse.down()
    page.mouse.move(*point_at(page, 15), steps=2)
    page.mouse.up()
    drawn(page)
    view, picture = view_of(page), page.evaluate("ictaflow.viewer.state.parts.page.toDataURL()")
    assert (view["start"], view["length"], view["montage"], view["notch"]) == (11, 15, "average", 50)
    assert view["span"] == pytest.approx([13, 15], abs=0.02)
    reopen_from_address(page)
    assert page.evaluate("ictaflow.viewer.state.parts.page.toDataURL()") == picture
    open_traces(page, patient, start="1e99", length="x", montage="<b>", low=-3, first=99, span="9_1", t="NaN", up=7)
    view = view_of(page)
    assert (view["start"], view["montage"], view["first"], view["span"], view["t"]) == (
        595,
        "recorded",
        0,
        None,
        None,
    )


def test_the_view_follows_an_address_that_something_else_changes(page, patient):
    open_traces(page, patient)
    address_when(page, "start", 0)
    for change, start in (({"start": 100, "montage": "bipolar"}, 100), ({"t": 101}, 100), ({"t": 300}, 295)):
        page.evaluate("(change) => ictaflow.setView(change)", change)
        drawn(page)
        assert page.evaluate("ictaflow.viewer.state.frame.view.start") == start
    assert page.evaluate("ictaflow.viewer.state.frame.stay.traces[0].name") == "LT1-LT2"


def test_a_late_answer_is_never_painted_and_a_held_key_skips_no_page(page, patient):
    open_traces(page, patient)
    late = []
    intercept(page, "**/traces/page?start=10&*", lambda route: late.append(route))
    page.keyboard.press("PageDown")
    first_held(page, late)
    press(page, "PageDown")
    page.evaluate("ictaflow.on('viewer-frame', () => (window.repainted = true))")
    with page.expect_request_finished(lambda request: "start=10&" in request.url):
        late[0].continue_()
    page.wait_for_timeout(100)
    assert page.evaluate("[window.repainted, ictaflow.viewer.state.frame.view.start]") == [None, 20]
    frames = hold_key(page, "PageDown", 20)
    assert [frame["fetched"] for frame in frames] == [frame["asked"] for frame in frames]
    assert [frame["asked"] for frame in frames] == list(range(30, view_of(page)["start"] + 1, 10))
    assert len(frames) > 1
    address_when(page, "start", view_of(page)["start"])


def test_a_typed_time_or_a_click_on_the_strip_goes_there(page, admit, tmp_path):
    days = [START + timedelta(seconds=seconds) for seconds in (0, 86_400 + 3600)]
    files = [write_recording(tmp_path / f"{n}.edf", driven_noise(seed=n), start=day) for n, day in enumerate(days)]
    open_traces(page, admit(*files))
    typed = {
        "10:01:02.345": 62.345,
        "11:00:30": 90_030,  # the day on which it was recorded
        "day 1 10:01": 60,
        "2024-03-02 11:01:00,5": 90_060.5,
        "+1:30": 90,
        "+25:00:01": 90_001,
        "42.5": 42.5,
    }
    for text, seconds in typed.items():
        press(page, "g")
        type_line(page, text)
        assert view_of(page)["t"] == pytest.approx(seconds, abs=1e-6), text
    for text, words in (
        ("25:61", "Type a clock time"),
        ("day 3 10:00", "outside"),
        ("-5", "Type a clock time"),
    ):
        press(page, "Escape", "g")
        type_line(page, text)
        expect(page.locator(".toasts .notice").last).to_contain_text(words)
        assert view_of(page)["t"] == 42.5
    strip = page.locator(".stay-strip")
    assert strip.evaluate("(canvas) => getComputedStyle(canvas).padding") == "0px"  # or clicks would miss
    strip.click(position={"x": box_of(page, "box.right") - 30, "y": 20})
    assert view_of(page)["t"] == 90_000  # the nearest EEG


def test_hundreds_of_channels_scroll_and_a_label_offers_to_mark_one_bad(page, workspace, admit, tmp_path):
    def bad_when_saved(count):
        wait_in(page, f"() => Object.keys(ictaflow.viewer.state.frame.stay.bad).length === {count}")
        return [c.name for c in load_patient(workspace, patient).timeline.sources[0].recording.channels if c.bad]

    labels = [f"{side}{shaft}{n + 1}" for side in "LR" for shaft in "ABCDEFGHIJ" for n in range(15)]
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(300, 20), labels=labels))
    open_traces(page, patient, t=14, channel="RC4-RC5")
    row, first, count = labels.index("RC4"), view_of(page)["first"], box_of(page, "box.count")
    assert first < row < first + count < first + 40
    press(page, "ArrowDown")
    address_when(page, "first", view_of(page)["first"])
    assert view_of(page)["first"] > first
    row = view_of(page)["first"] + 3
    page.mouse.click(50, point_at(page, 0, row)[1])
    assert view_of(page)["channel"] == labels[row]
    assert bad_when_saved(0) == []
    page.get_by_role("menuitem", name=f"Mark {labels[row]} bad").click()
    assert bad_when_saved(1) == [labels[row]]
    press(page, "Control+z")
    assert bad_when_saved(0) == []
    press(page, "m", "m")
    page.mouse.click(50, point_at(page, 0, row)[1])
    page.get_by_role("menuitem").last.click()
    assert bad_when_saved(1) == [page.evaluate(f"ictaflow.viewer.state.stay.traces[{row}].electrodes[1]")]


def test_the_projector_shows_no_date_or_note(page, workspace, admit, tmp_path):
    said = [Annotation(onset=2, duration=0, text="Harry wakes")]
    patient = admit(write_recording(tmp_path / "a.edf", annotations=said))
    recording = load_patient(workspace, patient).recording_ids[0]
    add_marks(
        workspace.catalog,
        patient,
        [MarkContent(recording_id=recording, kind="note", onset=5, note="Harry eats")],
    )
    open_traces(page, patient)
    expect(page.locator(".mark.note .identifier")).to_have_text("Harry eats")
    page.evaluate(SPY_ON_TEXT)
    press(page, "+")
    assert {"Harry wakes", "Harry eats"} <= set(page.evaluate("written"))
    page.evaluate("written = []; document.documentElement.dataset.projector = ''; ictaflow.emit('projector', true)")
    drawn(page)
    assert "Note" in page.evaluate("written")
    assert "Harry" not in str(page.evaluate("written"))
    assert "Harry" not in page.locator(".viewer").inner_text()
    page.locator(".stay-strip").hover(position={"x": box_of(page, "box.left + (box.right - box.left) / 60"), "y": 20})
    assert "seizures" in (tip := page.locator(".stay-strip").get_attribute("title"))
    assert "Harry" not in tip
    assert "2024" not in page.locator(".viewer").inner_text()
    assert box_of(page, "box.unit") > 1.2
    assert page.locator(".toolbar").bounding_box()["height"] < 65  # still one row
