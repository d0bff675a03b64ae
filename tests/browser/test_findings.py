"""The Areas, Rankings and Seizures screens."""

import pytest
from playwright.sync_api import expect

from dashboard.services.workspace import Workspace
from tests.browser.driving import figure_of, first_held, settle
from tests.dashboard.findings.made_patients import EVENTS, LABELS, add_patient, set_marks
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import Server

SLOW = 60_000

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Patient 1 has two of three seizures marked; patient 2 has fewer channels and no analysis."""
    folder = tmp_path_factory.mktemp("findings")
    with Workspace(folder / "data") as workspace:
        set_marks(workspace, add_patient(workspace, folder), EVENTS[:2], channels=["LT1"])
        add_files(workspace, write_recording(folder / "b.edf", driven_noise(4, 20), labels=LABELS[:4]), code="P-2")
    with Server(folder / "data") as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


def show(page, address):
    page.goto(f"/patients/{address}{'&' if '?' in address else '?'}preictal=1&postictal=0.5&horizon=1")
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def choose(page, field, option):
    page.get_by_role("textbox", name=field, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")


def panel(page, name):
    return page.locator(f'[data-panel="{name}"]')


def shows(locator, text):
    expect(locator).to_contain_text(text, timeout=SLOW)


@pytest.mark.parametrize("screen", ["areas", "focus", "seizures"])
def test_every_section_draws_and_fits_the_window(page, screen):
    show(page, f"1/{screen}")
    for title in page.locator(".sections button").all_inner_texts():
        press(page, title)
        assert page.locator(".sections .current").inner_text() == title
        assert page.locator(".plot .main-svg, .table, .layout-rows").count()
        assert "could not be drawn" not in page.inner_text("main")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    show(page, f"2/{screen}")
    shows(page.locator("main"), "Nothing has been analysed yet")


def test_the_ranking_follows_the_measure_and_periods_go_along_to_other_screens(page):
    show(page, "1/focus")
    assert figure_of(page, "ranking-pre-ictal")["data"][0]["y"][0] == "LT1"
    page.get_by_text("Inflow", exact=True).first.click()
    shows(panel(page, "ranking-pre-ictal"), "the others' past predicts")
    settle(page)
    assert figure_of(page, "ranking-pre-ictal")["data"][0]["y"][0] in ("LT2", "LF1", "RT1")
    page.get_by_text("Settings", exact=True).click()
    page.get_by_role("textbox", name="Pre-ictal").fill("0.5")
    shows(panel(page, "periods"), "the 30 s before")
    page.get_by_role("link", name="Areas").click()
    shows(panel(page, "configurations"), "Before seizure 2")
    shows(panel(page, "periods"), "the 30 s before")


def test_a_heavy_statistic_shows_the_share_that_the_server_reports(page):
    held = []

    def hold_the_statistic(route):
        return held.append(route) if '"precursor"' in route.request.post_data else route.fallback()

    def report_a_share(route):
        route.fulfill(json=route.fetch().json() | {"panels": {"precursor": 0.4}})

    page.route("**/_dash-update-component*", hold_the_statistic)
    page.route("**/pulse", report_a_share, times=1)
    page.goto("/patients/1/seizures?section=precursors&horizon=1&postictal=0.5")
    bar = page.get_by_role("progressbar", name="Comparing every pair")
    expect(bar).to_have_js_property("value", 0.4, timeout=SLOW)
    first_held(page, held).fallback()
    shows(panel(page, "precursor"), "Best pair")
    expect(bar).to_be_hidden(timeout=SLOW)


def test_a_clicked_cell_gives_its_pairs_curve_and_a_matrix_leads_to_its_own_time(page):
    show(page, "1/seizures?section=precursors")
    panel(page, "roc").locator(".nsewdrag").click(position={"x": 100, "y": 10}, force=True)
    shows(panel(page, "roc-curve"), "LF1 to LF2: separation")
    press(page, "Through a seizure")
    area = panel(page, "seizure-matrices").locator(".nsewdrag")
    area.click(position={"x": area.bounding_box()["width"] / 2 + 20, "y": 10}, force=True)
    shows(page.locator(".offer"), "Open the EEG of LF1 and LT2 at 10:02:31")


def test_areas_are_edited_saved_and_reused(page):
    show(page, "1/areas?section=edit")
    press(page, "Add an area")
    page.get_by_role("textbox", name="Area, row 4").fill("LT")
    choose(page, "Channels, row 4", "LT1")
    expect(page.locator(".mantine-Pill-root", has_text="LT1")).to_have_count(1, timeout=SLOW)
    press(page, "Save the areas and grids")
    shows(page.locator(".toasts"), "Two areas are called LT.")
    page.get_by_role("textbox", name="Area, row 4").fill("<b>Tip")
    for row, role in ((4, "Focus"), (1, "Neighbour"), (3, "Cortex")):
        choose(page, f"Role, row {row}", role)
    press(page, "Add a grid")
    choose(page, "Grid, row 1", "RT")
    page.get_by_role("textbox", name="Name of the template").fill("Usual")
    press(page, "Save as a template")
    shows(page.locator(".toasts"), "The template is saved.")
    press(page, "Save the areas and grids")
    shows(page.locator(".toasts"), "The areas and grids are saved.")
    show(page, "1/areas")
    shows(panel(page, "configurations").locator(".plot"), "type 1")
    shows(panel(page, "configurations").locator(".plot"), "<b>Tip")
    show(page, "1/focus?section=maps")
    assert "RT" in [note["text"] for note in figure_of(page, "map-flow")["layout"]["annotations"]]

    show(page, "2/areas?section=edit")
    choose(page, "Saved template", "Usual")
    press(page, "Use it for this patient")
    expect(page.get_by_role("textbox", name="Area, row 3")).to_have_value("<b>Tip", timeout=SLOW)
    assert page.locator(".mantine-Pill-root").all_inner_texts() == ["LF1", "LF2", "LT2", "LT1"]


def test_a_plot_around_the_onset_leads_to_its_eeg(page):
    show(page, "1/seizures?seizure=2&reach=30")
    area = panel(page, "aligned").locator(".nsewdrag")
    area.click(position={"x": area.bounding_box()["width"] * 0.75, "y": 10}, force=True)
    shows(page.locator(".offer"), "Open the EEG of LF1 at 10:05:4")


def test_a_tab_opened_by_keyboard_keeps_the_focus(page):
    show(page, "1/focus")
    for role, name, shown in (("button", "Maps", "map-flow"), ("link", "Areas", "configurations")):
        page.get_by_role(role, name=name, exact=True).press("Enter")
        panel(page, shown).wait_for()
        expect(page.get_by_role(role, name=name, exact=True)).to_be_focused()
    settle(page)


def test_a_candidate_is_dismissed_put_back_and_accepted(page):
    show(page, "1/seizures?section=candidates")
    queue = panel(page, "candidates")
    address = queue.get_by_role("link", name="Open the EEG").get_attribute("href")
    assert address.startswith("/patients/1/traces?")
    assert float(address.partition("candidate=")[2]) == pytest.approx(EVENTS[2][0], abs=20)
    press(page, "Dismiss")
    shows(queue, "No unmarked fall stands out")
    queue.get_by_text("Dismissed (1)").click()
    press(page, "Put back")
    queue.get_by_role("button", name="Accept").dblclick()
    shows(queue, "No unmarked fall stands out")
    show(page, "1/seizures")
    assert panel(page, "seizure-list").locator("tbody tr").count() == 3
