"""From a dropped clip to where its seizure starts."""

import re
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from compute.signals.model import Annotation
from tests.browser.driving import figure_of, settle, wait_in
from tests.onsets import planted
from tests.patients import write_recording

FILLED_CONTACTS = """() => {
    const discs = document.querySelector('[data-panel="onset-spread"] .plot').data.find((trace) => trace.customdata);
    return discs.customdata.filter((_, index) => discs.marker.color[index] !== "#fffffe").sort();
}"""


def complete(page):
    settle(page)
    wait_in(page, """() => !document.querySelector('[data-incomplete]')""", pause=100)
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_dropped_clip_leads_to_its_onset_in_two_clicks_and_plays(page, tmp_path):
    marks = [Annotation(onset=30, duration=20, text="Seizure")]
    page.goto("/")
    settle(page)
    clip = write_recording(tmp_path / "clip.edf", planted(after=20), 256, annotations=marks)
    page.locator("[data-drop-zone] input[type=file]").first.set_input_files(clip)
    page.get_by_role("link", name="See where the seizure starts").click()
    press(page, "Confirm and show the onset")
    expect(page.locator(".onset-sentences")).to_contain_text(re.compile("^LT6 changed first.*The markers"))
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
    expect(page.locator("[data-panel=onset-markers]")).to_contain_text("hold 3 of the 3 marked onset channels")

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
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 2 / (len(rows) + 0.8), delay=100)
    page.wait_for_url("**/traces?*")
    query = parse_qs(urlsplit(page.url).query)
    assert (query["channel"], query["montage"]) == ([rows[1]], ["bipolar"])
    assert abs(float(query["t"][0]) - 35) < 0.3
