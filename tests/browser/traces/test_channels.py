import secrets

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.catalog.montages import delete_montage, saved_montages
from tests.browser.driving import forgive_failed_requests
from tests.browser.traces.viewer import (
    box_of,
    burst,
    drawn,
    open_traces,
    peak_of,
    pixel_of,
    point_at,
    press,
    reopen_from_address,
    saved,
    shown,
    stored_marks,
    type_line,
    view_of,
)
from tests.patients import write_recording
from tests.processes import wait_until

LABELS = ["RD1", "RD2", "LD1", "LD2", "LD10", "LD3", "LD4"]


@pytest.fixture
def patient(admit, tmp_path):
    """Each channel has one sharp wave, at as many seconds as its place in the file."""
    samples = np.zeros((len(LABELS), 5000))
    for row in range(len(LABELS)):
        burst(samples, 500, row + 1, row)
    return admit(write_recording(tmp_path / "a.edf", samples, 500, LABELS))


def wave_time(page, row):
    return round(box_of(page, f"box.time({peak_of(page, row)[0]})"))


def test_channels_are_hidden_moved_and_picked_and_a_link_keeps_them(page, patient):
    open_traces(page, patient, sensitivity=50, low=0, high=0)
    assert shown(page) == LABELS
    press(page, "Shift+ArrowDown", "h", "Alt+ArrowDown", "Alt+ArrowDown")
    assert shown(page) == ["LD1", "LD2", "RD2", "LD10", "LD3", "LD4"]
    assert [wave_time(page, row) for row in (0, 2)] == [3, 2]
    expect(page.locator(".status-line")).to_contain_text("1 hidden")
    press(page, "v")
    type_line(page, "ld1-9")
    expect(page.locator(".chooser .problem")).to_contain_text("no channel or range called ld1-9")
    press(page, "Control+a")
    type_line(page, "ld4-2, RD")
    assert shown(page) == ["LD4", "LD3", "LD2", "RD1", "RD2"]
    page.get_by_label("LD3").press("Space")
    page.get_by_label("RD2").press("Alt+ArrowUp")
    page.locator(".sortable li", has_text="LD4").locator(".grip").drag_to(page.get_by_label("LD2"))
    press(page, "Escape", "Escape", "m", "m")
    assert shown(page) == ["RD1-RD2", "LD1-LD2", "LD2-LD3", "LD3-LD4"]
    press(page, "v")
    type_line(page, "LD1-3")
    assert shown(page) == ["LD1-LD2", "LD2-LD3"]
    press(page, "Escape")
    page.locator("select[name=montage]").select_option("recorded")
    reopen_from_address(page)
    assert shown(page) == ["LD2", "LD4", "RD2", "RD1"]
    assert [wave_time(page, row) for row in range(4)] == [4, 7, 2, 1]
    open_traces(page, patient, channel="LD3")
    assert "LD3" in shown(page)


def test_one_channel_has_its_own_gain_and_clipping_keeps_it_in_its_row(page, patient):
    open_traces(page, patient, sensitivity=100, low=0, high=0, channel="LD1")
    press(page, ">", ">")
    assert [peak_of(page, row)[1] for row in (1, 2)] == pytest.approx([3, 6], abs=0.5)
    press(page, ">", ">", ">")
    assert wave_time(page, 1) == 3  # it has run over its neighbour
    press(page, "x")
    assert wave_time(page, 1) == 2
    assert peak_of(page, 2)[1] == pytest.approx(box_of(page, "box.pitch / 2 / box.millimetre"), abs=0.6)
    press(page, "Space", *["ArrowDown"] * 3, "Enter")  # Usual size
    assert peak_of(page, 2)[1] == pytest.approx(3, abs=0.5)


def test_onset_channels_are_named_from_a_label_or_typed_as_a_range(page, server, patient):
    open_traces(page, patient, t=4)
    press(page, "o", "Escape")
    page.mouse.click(50, point_at(page, 0, 1)[1])
    page.get_by_role("menuitemcheckbox", name="Onset channel of Seizure 1").click()
    saved(page)
    assert stored_marks(server, patient)[0]["channels"] == ["RD2"]
    press(page, "Enter", "Tab", "Tab")
    type_line(page, "LD2 - 4 rd1-RD2")
    saved(page)
    assert stored_marks(server, patient)[0]["channels"] == ["LD2", "LD3", "LD4", "RD1", "RD2"]


@pytest.mark.parametrize(
    ("typed_in", "typed", "read_in", "flagged"),
    [("bipolar", "LD2-LD3", "recorded", {"LD2", "LD3"}), ("recorded", "LD2", "bipolar", {"LD1-LD2", "LD2-LD3"})],
)
def test_onset_channels_of_another_montage_flag_every_trace_that_they_stand_for(
    page, patient, typed_in, typed, read_in, flagged
):
    open_traces(page, patient, t=4, montage=typed_in)
    press(page, "o", "Enter", "Tab", "Tab")
    type_line(page, typed)
    saved(page)
    open_traces(page, patient, t=4, montage=read_in)

    def is_flagged(row):
        red, _, blue = pixel_of(page, ".overlay", *box_of(page, f"[7 * box.unit, box.y({row})]"))
        return red > blue + 100

    wait_until(lambda: {name for row, name in enumerate(shown(page)) if is_flagged(row)} == flagged, seconds=15)


def test_escape_closes_the_help_and_a_menu_and_the_keys_work_again(page, patient):
    open_traces(page, patient, length=2)
    assert page.locator(".toolbar").bounding_box()["height"] < 50  # one row
    press(page, "?")
    expect(page.get_by_role("dialog", name="Keys")).to_be_visible()
    press(page, "Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.get_by_role("button", name="View", exact=True).click()
    expect(page.get_by_role("menuitemcheckbox", name="Negative up")).to_be_checked()
    press(page, "Escape", "PageDown")
    expect(page.get_by_role("menu")).to_have_count(0)
    assert view_of(page)["start"] == 2


def test_a_montage_is_made_edited_used_for_another_patient_and_deleted(page, workspace, patient, admit, tmp_path):
    def shows(*names):
        expect(page.get_by_role("dialog")).to_have_count(0)
        drawn(page)
        assert shown(page) == list(names)

    name = f"<b>{secrets.token_hex(4)}"
    open_traces(page, patient, sensitivity=50, low=0, high=0, pick="RD2")
    try:
        press(page, "d")
        page.get_by_label("Add electrodes").press_sequentially("LD1-3\n")
        page.get_by_label("Name").press("Enter")
        expect(page.locator(".montage-editor .problem")).to_have_text("Give the montage a name of up to 60 characters.")
        press(page, "Escape")
        page.get_by_role("button", name="Go back").click()
        page.get_by_label("Name").fill(name)
        press(page, "Enter")
        shows("RD2", "LD1-LD2", "LD2-LD3")
        press(page, "d")
        page.get_by_label("Reference").first.fill("ld4")
        page.get_by_label("Reference").first.press("Alt+ArrowDown")
        page.get_by_role("button", name="Remove").last.click()
        page.get_by_label("Name").press("Enter")
        shows("LD1-LD2", "RD2-LD4")
        drawn_pair = page.evaluate("[...ictaflow.viewer.state.frame.page.pieces[0].lines[1]]")
        assert np.array([np.argmin(drawn_pair), np.argmax(drawn_pair)]) * 10 / len(drawn_pair) == pytest.approx(
            [2, 7], abs=0.02
        )
        assert [trace.label for trace in saved_montages(workspace.catalog)[name].traces] == ["LD1-LD2", "RD2-LD4"]
        page.evaluate("ictaflow.viewer.show({ pick: 'RD2-LD4' })")
        press(page, "d")
        page.get_by_label("Add electrodes").fill("LD3-4")
        press(page, "Enter")
        page.get_by_label("Name").press("Enter")
        shows("RD2-LD4", "LD3-LD4")
        press(page, "d")
        name += " renamed"
        page.get_by_label("Name").fill(name)
        press(page, "Enter")
        shows("RD2-LD4", "LD3-LD4")
        open_traces(page, admit(write_recording(tmp_path / "b.edf", labels=["LD1", "LD2", "LD3", "LD4"])))
        page.locator("select[name=montage]").select_option(label=name)
        shows("LD1-LD2", "LD3-LD4")
        expect(page.locator(".status-line")).to_contain_text("RD2-LD4")
        page.locator("select[name=montage]").select_option("recorded")
        shows("LD1", "LD2", "LD3", "LD4")
        page.evaluate("ictaflow.viewer.show({ pick: 'LD1:LD3' })")
        page.locator("select[name=montage]").select_option(label=name)
        shows("LD1-LD2", "LD3-LD4")
        press(page, "Escape", "d")
        page.get_by_role("button", name="Delete").click()
        page.locator(".question").get_by_role("button", name="Delete").click()
        shows("LD1", "LD2", "LD3")
        assert name not in saved_montages(workspace.catalog)
        open_traces(page, patient)
        expect(page.locator(".status-line")).to_contain_text("no longer saved")
        open_traces(page, patient)
        expect(page.locator(".status-line")).not_to_contain_text("no longer saved")
    finally:
        delete_montage(workspace.catalog, name)
    forgive_failed_requests(page)
