"""The choice of seizures, from screen to screen and as marks come and go."""

import pytest
from playwright.sync_api import expect

from dashboard.catalog.marks import content_of, save_mark
from dashboard.services.patient import load_patient
from tests.browser.driving import figure_of, settle, wait_in
from tests.dashboard.findings.made_patients import EVENTS, add_more_marks, add_patient, set_marks

PAUSE_POLLS = "void Object.defineProperty(document, 'hidden', { value: true, configurable: true })"

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


def test_a_choice_goes_along_and_keeps_to_its_seizures(workspace, tmp_path, page):
    patient_id = add_patient(workspace, tmp_path, code="Chosen seizures")
    set_marks(workspace, patient_id, EVENTS)
    page.goto(f"/patients/{patient_id}/focus?seizure=3")
    control = page.locator(".seizure-choice")
    wait_in(page, "() => history.state?.marks")
    page.evaluate(PAUSE_POLLS)  # the choice is kept, though the screen is left before the next poll
    page.get_by_role("button", name="All 3 seizures").click()
    page.get_by_role("button", name="None").click()
    expect(page.get_by_role("button", name="Use these")).to_be_disabled()
    page.get_by_label("Seizure 2").click()
    page.get_by_label("Seizure 3").click(modifiers=["Shift"])
    page.get_by_role("button", name="Use these").click()
    expect(control).to_have_text("Only seizures 2 and 3 of 3")

    page.get_by_role("link", name="Seizures", exact=True).click()
    settle(page)
    assert [trace["name"] for trace in figure_of(page, "courses")["data"]] == ["Seizure 2", "Seizure 3", "Average"]
    expect(page.locator("[data-panel=aligned]")).to_contain_text("onset of seizure 3")

    page.evaluate("delete document.hidden")
    add_more_marks(workspace, patient_id, [(20, 30)])
    expect(control).to_have_text("Only seizures 3 and 4 of 4")
    expect(page.locator("[data-panel=aligned]")).to_contain_text("onset of seizure 4")
    expect(page.locator(".toasts")).to_contain_text("Chosen now: 3, 4.")
    page.go_back()  # to an address with the earlier numbers
    expect(page.locator(".screen-focus .seizure-choice")).to_have_text("Only seizures 3 and 4 of 4")

    row = load_patient(workspace, patient_id).seizures[2].row
    save_mark(workspace.catalog, patient_id, row.id, content_of(row).model_copy(update={"deleted": True}), row.version)
    expect(control).to_have_text("Only seizure 3 of 3")
    page.get_by_role("link", name="Patients", exact=True).click()
    settle(page)
    assert not page.locator("a[href*='seizures=']").count()
