"""From a dropped clip to where its seizure starts."""

import re
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from compute.signals.model import Annotation
from dashboard.services.patient import load_patient
from tests.browser.driving import figure_of, press, settle, wait_in
from tests.onsets import CAP, add_clip, add_files_in_turn, mark_seizure, on_the_scalp, planted
from tests.patients import write_recording

FILLED_CONTACTS = """() => {
    const discs = document.querySelector('[data-panel="onset-spread"] .plot').data.find((trace) => trace.customdata);
    return discs.customdata.filter((_, index) => discs.marker.color[index] !== "#fffffe").sort();
}"""


def complete(page):
    settle(page)
    wait_in(page, """() => !document.querySelector('[data-incomplete]')""", pause=100)
    settle(page)


def test_a_dropped_clip_leads_to_its_onset_in_two_clicks_and_plays(page, tmp_path):
    marks = [Annotation(onset=30, duration=20, text="Seizure")]
    page.goto("/")
    settle(page)
    clip = write_recording(tmp_path / "clip.edf", planted(after=20), 256, annotations=marks)
    page.locator("[data-drop-zone] input[type=file]").first.set_input_files(clip)
    page.get_by_role("link", name="See where the seizure starts").click()
    press(page, "Confirm and show the onset")
    expect(page.locator(".onset-sentences")).to_contain_text(re.compile("^LT6 changed first.*these signs"))
    complete(page)
    assert page.locator("[data-panel=onset-heatmap] .plot").bounding_box()["y"] < 260

    caption = page.locator(".onset-player output")
    assert page.evaluate(FILLED_CONTACTS) == ["LT2", "LT5", "LT6", "LT7"]
    page.get_by_role("slider", name="Second of the seizure").focus()
    page.keyboard.press("Home")
    expect(caption).to_have_text("−5 s: 0 joined")
    for _ in range(8):
        page.keyboard.press("ArrowRight")
    expect(caption).to_have_text("+3 s: 2 joined")
    assert page.evaluate(FILLED_CONTACTS) == ["LT5", "LT6"]
    page.keyboard.press("Space")
    expect(caption).to_contain_text("3 joined")
    press(page, "Pause")

    press(page, "Propose onset channels…")
    expect(page.get_by_role("dialog")).to_contain_text("LT6")
    press(page, "Save as onset channels")
    expect(page.locator("[data-panel=onset-markers]")).to_contain_text("include 3 of the 3 marked onset channels")

    table = "name\tx\ty\tz\n" + "".join(f"lt {n:02}\t{-10 - 4 * n}\t-10\t-15\n" for n in range(1, 12))
    file = {"name": "electrodes.tsv", "mimeType": "text/plain", "buffer": table.encode()}
    page.locator("#positions-file input").set_input_files(file)
    expect(page.locator(".toasts")).to_contain_text("Placed 11 contacts. No position for 1 contact: LT12.")
    expect(page.locator("[data-panel=onset-spread]")).to_contain_text("From above")

    page.get_by_role("textbox", name="Montage").click()
    page.get_by_role("option", name="Bipolar").click()
    expect(page.locator(".onset-sentences")).to_contain_text("LT6-LT7")
    page.goto("/patients/1/onset")
    complete(page)
    rows = figure_of(page, "onset-heatmap")["layout"]["meta"]["rows"]
    assert set(rows[:2]) == {"LT5-LT6", "LT6-LT7"}

    box = page.locator("[data-panel=onset-heatmap] .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 2.5 / (len(rows) + 1.3), delay=100)
    page.wait_for_url("**/traces?*")
    query = parse_qs(urlsplit(page.url).query)
    assert (query["channel"], query["montage"]) == ([rows[1]], ["bipolar"])
    assert abs(float(query["t"][0]) - 35) < 0.3


def place_on(page, seconds, row=None):
    """Where a time and a row, or with none the top edge, lie on the screen in the EEG at onset."""
    plot = page.locator("[data-panel=onset-eeg] .nsewdrag")
    plot.scroll_into_view_if_needed()
    box, layout = plot.bounding_box(), figure_of(page, "onset-eeg")["layout"]
    (left, right), (bottom, top) = layout["xaxis"]["range"], layout["yaxis"]["range"]
    down = 4 if row is None else box["height"] * (row - top) / (bottom - top)
    return box["x"] + box["width"] * (seconds - left) / (right - left), box["y"] + down


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def first_dot(page):
    """The place of the dot in the top row, once nothing on the screen is still to move."""
    complete(page)
    dots = figure_of(page, "onset-eeg")["data"][-2:]
    (seconds,) = [x for trace in dots for x, y in zip(trace["x"], trace["y"], strict=True) if y == 0]
    return place_on(page, seconds, 0)


def test_a_clinician_moves_the_mark_and_corrects_times_and_the_reference(page, workspace, tmp_path):
    patient_id = add_clip(workspace, tmp_path / "a.edf", planted(channels=8, after=20), (33,))
    said, basis = page.locator(".onset-sentences"), page.locator("[data-panel=onset-basis]")
    labels = page.locator("[data-panel=onset-eeg] .ytick")
    page.goto(f"/patients/{patient_id}/onset?seconds=all")
    complete(page)
    press(page, "Move the mark there")
    expect(said).to_contain_text("LT6 changed first, at the mark")
    complete(page)
    press(page, "Undo")
    expect(basis).to_contain_text("Move the mark there")
    assert load_patient(workspace, patient_id).seizures[0].onset == 33

    drag(page, first_dot(page), place_on(page, -6, 0))
    expect(said).to_contain_text("LT6 changed first, 6 s before the mark, by the clinician's time.")
    expect(labels.first).to_have_text("LT6  −6 s (clinician)")
    x, y = first_dot(page)
    drag(page, (x, y), (x, y - 90))
    expect(said).to_contain_text(re.compile("^LT5 changed first.*The clinician struck out LT6."))
    expect(labels.first).to_contain_text("LT5")
    complete(page)
    drag(page, place_on(page, -4.5), place_on(page, -12))
    expect(basis).to_contain_text(
        re.compile("The background for comparison is the 18 s from 30 s before the mark.*clinician chose")
    )

    page.get_by_text("Correct a channel's time or the background").click()
    page.get_by_role("textbox", name="Channel").click()
    page.get_by_role("option", name="LT6").click()
    press(page, "Take back its correction")
    expect(said).to_contain_text(re.compile("^LT6 changed first"))
    page.get_by_label("Background from").fill("20")
    page.get_by_label("Background to").fill("26")
    press(page, "Use as the background")
    expect(basis).to_contain_text("The background for comparison is the 6 s from 13 s before the mark")
    press(page, "Choose it automatically")
    expect(basis).to_contain_text("The background for comparison is the 25.5 s")


def test_a_scalp_seizure_shows_its_side_and_nothing_that_means_muscle(page, workspace, tmp_path):
    patient_id = add_files_in_turn(workspace, tmp_path, (0, on_the_scalp({"T7": 150}, seconds=45)), labels=CAP)
    mark_seizure(workspace, patient_id, 30)
    page.goto(f"/patients/{patient_id}/onset")
    expect(page.locator(".onset-sentences")).to_contain_text("The first lateralised rhythm is on the left: 6.0 Hz")
    expect(page.locator("[data-panel=onset-chains] .ytick").first).to_have_text("Fp1-F7")
    expect(page.locator("[data-panel=onset-sides] .legendtext")).to_have_text(["Left", "Right"])
    assert not re.search("Fast activity|Epileptogenicity|Fragility|Propose", page.locator("main").inner_text())
