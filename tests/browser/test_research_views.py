"""What a new user sees, and the switch that shows the rest."""

import pytest
from playwright.sync_api import expect

from dashboard.services.view_state import ViewState
from tests.browser.driving import press, settle, wait_in
from tests.dashboard.findings.made_patients import set_marks
from tests.patients import add_files, analyse, driven_noise, write_recording

CLINICAL = ["Summary", "Traces", "Onset", "Network", "Flow"]
DISPLAYS = "(parts) => parts.map((part) => getComputedStyle(part).display)"
RELEASED_SECTIONS = {
    "flow": "results answers closer compare new",
    "areas": "configurations time table edit",
    "focus": "ranking agreement hemispheres maps",
    "seizures": "around matrices drop precursors candidates",
}


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture(scope="module")
def patient(shared_workspace, tmp_path_factory):
    file = write_recording(tmp_path_factory.mktemp("calm") / "a.edf", driven_noise(seconds=30, seed=27))
    patient_id = add_files(shared_workspace, file, code="calm")
    set_marks(shared_workspace, patient_id, [(18, 26)])
    analyse(shared_workspace, patient_id, window=2)
    return patient_id


def tabs(page):
    return page.get_by_role("navigation", name="This patient").get_by_role("link")


def switch(page):
    return page.get_by_role("switch", name="Research views")


def go(page, address):
    page.evaluate("(address) => ictaflow.go(address)", address)
    page.wait_for_selector("[data-screen]:not([data-leaving])")


def test_a_new_user_sees_the_clinical_views_and_the_switch_is_remembered(page, patient):
    sections = page.get_by_role("navigation", name="Sections").get_by_role("button")
    page.goto(f"/patients/{patient}/flow")
    expect(tabs(page)).to_have_text(CLINICAL)
    expect(sections).to_have_text(["Results", "New analysis"])
    expect(page.get_by_role("group", name="Values shown")).to_have_count(0)
    expect(switch(page)).not_to_be_checked()
    switch(page).press("Space")
    expect(switch(page)).to_be_checked()
    page.reload()
    expect(tabs(page)).to_have_text([*CLINICAL, "Areas", "Rankings", "Seizures"])
    expect(sections).to_have_count(5)
    expect(page.get_by_role("group", name="Values shown")).to_be_visible()
    for screen in ("", "traces", "onset"):
        go(page, f"/patients/{patient}/{screen}")
        expect(page.get_by_role("button", name="Report", exact=True)).to_have_count(1)
        switch(page).press("Space")  # which is also a key of Traces and of Onset
        expect(tabs(page)).to_have_count(8 if screen == "traces" else 5)
    page.reload()
    expect(tabs(page)).to_have_text(CLINICAL)


def test_every_released_address_opens_its_view_with_the_switch_off(page, patient):
    page.goto(f"/patients/{patient}")
    settle(page)
    for screen, sections in RELEASED_SECTIONS.items():
        for section in sections.split():
            go(page, f"/patients/{patient}/{screen}?section={section}")
            expect(page.locator(f".tabs .current[href*='/{screen}']")).to_be_visible()
            expect(page.locator(f".sections .current[data-set-view='section={section}']")).to_be_visible()
            expect(tabs(page)).to_have_count(5 if screen == "flow" else 6)
            if section not in ("results", "new"):
                assert "none" not in page.locator("main .research").evaluate_all(DISPLAYS)
    expect(switch(page)).not_to_be_checked()


def test_a_control_that_is_not_at_its_usual_value_is_in_sight(page, patient):
    shown = page.locator(".control.research:visible")
    page.goto(f"/patients/{patient}/flow?values=baseline&reduce=mean")
    expect(shown).to_have_attribute("aria-label", "Values shown")
    switch(page).click()
    page.get_by_role("group", name="Values shown").locator("label").first.click()
    page.get_by_role("group", name="Judge a channel by its").locator("label").last.click()
    wait_in(page, "() => ictaflow.query().reduce !== 'mean'")
    switch(page).click()
    expect(shown).to_have_attribute("aria-label", "Judge a channel by its")
    go(page, f"/patients/{patient}/onset?threshold=9")
    expect(shown).to_have_attribute("aria-label", "Threshold")


def test_the_form_offers_three_purposes_and_hides_no_change(page, patient, shared_workspace):
    purposes, window = page.locator(".purposes strong"), page.get_by_label("Window (s)")
    chosen = page.locator(".purposes [aria-pressed=true] strong")
    page.goto(f"/patients/{patient}/flow?section=new&preset=default")
    expect(purposes).to_have_text(["Seizures, second by second", "A whole monitoring stay", "In a bipolar montage"])
    expect(chosen).to_have_text("Seizures, second by second")
    expect(window).to_be_hidden()
    expect(page.get_by_role("textbox", name="Preset")).to_have_count(0)
    purposes.last.click()
    expect(page.locator("#estimate")).to_contain_text("105 windows of 3 channels")

    go(page, f"/patients/{patient}/flow?section=new&preset=palus")
    expect(page.get_by_role("textbox", name="Preset")).to_be_visible()
    expect(window).to_be_visible()
    purposes.nth(1).click()
    expect(window).to_be_hidden()
    switch(page).click()
    window.fill("5")
    expect(page.locator("#estimate")).to_contain_text("6 windows of 4 channels")
    switch(page).click()
    expect(window).to_be_visible()
    page.reload()
    expect(window).to_have_value("5")
    expect(window).to_be_visible()
    press(page, "Undo my changes")
    expect(window).to_be_hidden()


def test_a_long_record_leads_to_unmarked_seizures(page, shared_workspace, tmp_path):
    file = write_recording(tmp_path / "a.edf", driven_noise(2, 700, seed=28))
    patient = add_files(shared_workspace, file, code="calm stay")
    page.goto(f"/patients/{patient}/flow")
    expect(page.locator(".purposes [aria-pressed=true] strong")).to_have_text("A whole monitoring stay")
    expect(page.locator(".purposes :disabled strong")).to_have_text(
        ["Seizures, second by second", "In a bipolar montage"]
    )
    page.click("#run")
    page.get_by_role("link", name="Look for unmarked seizures").click()
    expect(page.locator(".sections .current")).to_have_text("Unmarked seizures?")
    assert ViewState(shared_workspace, patient, {}).analysis.plan.settings.window == 10.24
