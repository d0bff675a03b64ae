"""Drawing and typing areas, and what becomes of edits that are not saved."""

import pytest
from playwright.sync_api import expect

from compute.findings.areas.layout import Area, Layout
from compute.signals.scalp import ALIASES
from dashboard.catalog.layouts import set_layout
from dashboard.figures.style import SERIES
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import open_page, settle, wait_in
from tests.dashboard.findings.made_patients import add_typed_patient
from tests.lab.people import add_people, password_of
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import Server
from tests.spellings import CASES, FORMER_NAMES, RENAMED, SCALP

LABELS = ["LA1", "LA2", "LA3", "LA4", "RP1", "RP2", "RP3", "RP4"]
DISCS = "document.querySelector('[data-panel=area-contacts] .plot').data.find((trace) => trace.customdata)"

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path / "a.edf", driven_noise(8, 10), labels=LABELS)


def edit(page, patient):
    page.goto(f"/patients/{patient}/areas?section=edit")
    expect(field(page, "Area", 1)).to_be_visible()
    settle(page)


def field(page, name, row):
    return page.get_by_role("textbox", name=f"{name}, row {row}", exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def saved(workspace, patient):
    return {area.name: " ".join(area.channels) for area in load_patient(workspace, patient).layout.areas}


def lasso(page, *names):
    """Drag around some neighbouring contacts."""
    drawn, discs = page.evaluate(f"{DISCS}.customdata"), page.locator("[data-panel=area-contacts] .point")
    boxes = [discs.nth(drawn.index(name)).bounding_box() for name in names]
    left, right = min(box["x"] for box in boxes), max(box["x"] + box["width"] for box in boxes)
    top, bottom = min(box["y"] for box in boxes), max(box["y"] + box["height"] for box in boxes)
    page.mouse.move(left, top)
    page.mouse.down()
    for corner in ((right, top), (right, bottom), (left, bottom), (left, top + 2)):
        page.mouse.move(*corner, steps=3)
    page.mouse.up()
    expect(page.get_by_role("dialog")).to_contain_text(", ".join(names))


def test_areas_are_drawn_and_typed(page, workspace, admit, recording):
    edit(page, patient := admit(recording))
    lasso(page, "LA1", "LA2")
    press(page, "A new area")
    expect(page.locator(".toasts")).to_contain_text("Moved LA1 and LA2 out of LA.")
    expect(field(page, "Hemisphere", 3)).to_have_value("Left")
    colours = [SERIES[row] for row in (2, 2, 0, 0, 1, 1, 1, 1)]
    wait_in(page, f"() => String({DISCS}.marker.color) === '{','.join(colours)}'")
    lasso(page, "RP4")
    press(page, "LA")

    field(page, "Channels", 3).fill("rp1-RP2 XY1-4")
    page.keyboard.press("Enter")
    expect(page.locator(".toasts")).to_contain_text("RP1 and RP2 out of RP. There is no channel or range called XY1-4.")
    page.keyboard.press("Escape")
    press(page, "Save the areas and grids")
    expect(page.locator(".toasts")).to_contain_text("Area 3 holds XY1-4, which is no channel.")
    field(page, "Channels", 3).press("Backspace")
    field(page, "Channels", 2).fill("LA3")  # and straight to the button, with no Enter
    press(page, "Save the areas and grids")
    expect(page.locator(".toasts")).to_contain_text("The areas and grids are saved.")
    assert saved(workspace, patient) == {"LA": "LA4 RP4", "RP": "RP3 LA3", "Area 3": "LA1 LA2 RP1 RP2"}
    expect(page.locator(".unsaved")).to_be_hidden()
    wait_in(page, f"() => {DISCS}.marker.color[2] === '{SERIES[1]}'")


def test_unsaved_edits_stay_with_their_patient_and_overwrite_nobody_silently(
    page, workspace, admit, recording, tmp_path
):
    other = admit(write_recording(tmp_path / "b.edf", driven_noise(8, 11), labels=LABELS))
    edit(page, patient := admit(recording))
    expect(page.locator(".unsaved")).to_be_hidden()
    field(page, "Area", 1).fill("Mine")
    field(page, "Channels", 1).fill("RP1-2")
    press(page, "Table")
    page.get_by_role("link", name="Rankings", exact=True).click()
    page.get_by_role("link", name="Areas", exact=True).click()
    press(page, "Edit areas")
    expect(field(page, "Area", 1)).to_have_value("Mine")
    edit(page, other)
    expect(field(page, "Area", 1)).to_have_value("LA")
    field(page, "Area", 1).fill("Mistake")
    press(page, "Discard them")
    edit(page, other)
    expect(field(page, "Area", 1)).to_have_value("LA")
    edit(page, patient)
    expect(page.locator(".unsaved")).to_be_visible()

    set_layout(workspace.catalog, patient, Layout(areas=(Area(name="Theirs", channels=("LA1",)),)))
    press(page, "Save the areas and grids")
    expect(page.locator(".toasts")).to_contain_text("Not saved: someone else")
    edit(page, patient)
    assert saved(workspace, patient) == {"Theirs": "LA1"}
    press(page, "Save mine over theirs")
    expect(page.locator(".unsaved")).to_be_hidden()
    assert saved(workspace, patient) == {"Mine": "LA1 LA2 LA3 LA4 RP1 RP2", "RP": "RP3 RP4"}


def test_the_next_user_of_a_browser_tab_gets_none_of_the_edits(browser, data_folder, recording):
    with Workspace(data_folder) as workspace:
        patient = add_files(workspace, recording)
        add_people(workspace.catalog, {"cleo": "clinician", "carl": "clinician"})
    with Server(data_folder) as server:
        page = open_page(browser, server.url)
        for name, shown in (("cleo", "LA"), ("carl", "LA"), ("cleo", "By cleo")):
            page.goto("about:blank")
            page.context.clear_cookies()
            page.goto(f"/patients/{patient}/areas?section=edit")
            page.get_by_label("Name").fill(name)
            page.get_by_label("Password").fill(password_of(name))
            page.get_by_role("button", name="Log in").click()
            expect(field(page, "Area", 1)).to_have_value(shown)
            field(page, "Area", 1).fill(f"By {name}")
            expect(page.locator(".unsaved")).to_be_visible()
        page.context.close()


def test_the_projector_letters_the_seizures_types(page, workspace, tmp_path):
    patient = add_typed_patient(workspace, tmp_path, [("<b>Byron</b>", 1, 100), ("focal", 3, 100)], "Typed")
    page.goto(f"/patients/{patient}/areas?preictal=1.5")
    tally = page.locator("[data-panel=configuration-tally]")
    expect(tally).to_contain_text("type 1 before 1 of 1 seizure marked “<b>Byron</b>”", use_inner_text=True)
    assert "group A" not in tally.inner_text()
    page.locator("[data-projector-switch]").dispatch_event("click")
    expect(tally).to_contain_text("type 1 before 1 of 1 seizure in group A", use_inner_text=True)
    assert "Byron" not in tally.inner_text()


def test_the_traces_screen_reads_ranges_as_the_editor_does(page, admit, recording):
    page.goto(f"/patients/{admit(recording)}/areas")
    settle(page)
    read = """(cases) => cases.map(([names, text, stay]) => {
        try { return ictaflow.viewer.ranges.readGroups(text, names, stay).flat(); } catch { return null; }
    })"""
    stays = {SCALP: {"aliases": list(ALIASES.items()), "scalp": True}, RENAMED: {"aliases": FORMER_NAMES}}
    cases = [[names, text, stays.get(" ".join(names), {"aliases": []})] for names, text, _ in CASES]
    assert page.evaluate(read, cases) == [meant for _, _, meant in CASES]
