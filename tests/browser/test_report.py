"""The report's button and its dialog."""

import re
import secrets

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from dashboard.catalog.conclusions import conclusion_history, save_conclusion
from tests.browser.driving import forgive_failed_requests, settle, wait_in
from tests.dashboard.findings.made_patients import set_marks
from tests.patients import add_files, analyse, driven_noise, write_recording


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


def open_dialog(page, address):
    page.goto(address)
    settle(page)
    page.locator("[data-report]").click()
    return page.get_by_role("dialog", name="Report")


def text_of(download):
    with download.value.path().open("rb") as file:
        return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


@pytest.fixture
def patient_id(workspace, tmp_path):
    recording = write_recording(tmp_path / "a.edf", driven_noise(seconds=60, seed=41))
    patient_id = add_files(workspace, recording, code=f"Пациент 7/{secrets.token_hex(4)}")
    set_marks(workspace, patient_id, [(45, 55)], type="Focal aware", note="Woke first")
    return patient_id


def test_the_report_is_saved_with_the_conclusion_the_ticks_and_the_screens_settings(page, workspace, patient_id):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    dialog = open_dialog(page, f"/patients/{patient_id}/onset")
    expect(dialog.get_by_role("textbox")).to_be_focused()
    page.keyboard.type("Aura <first>")
    dialog = open_dialog(page, page.url)
    expect(dialog.get_by_role("textbox")).to_have_value("Aura <first>")
    expect(dialog).to_contain_text("Not saved yet.")
    dialog.get_by_label("An appendix").uncheck()
    with page.expect_download(timeout=240_000) as download:
        page.keyboard.press("Control+Enter")
    assert re.fullmatch(r"Пациент-7-\w+-conference-page.pdf", download.value.suggested_filename)
    (text,) = text_of(download)
    assert "Aura <first>" in text
    assert not any(part in text for part in ("Focal aware", "Woke first"))
    assert not any("Aura" in address for address in addresses)
    expect(dialog).to_have_count(0)

    analyse(workspace, patient_id, window=2)
    dialog = open_dialog(page, f"/patients/{patient_id}/focus?preictal=0.5")
    dialog.get_by_role("textbox").fill("x" * 1501)
    dialog.get_by_role("button", name="Save the PDF").click()
    expect(dialog.get_by_role("alert")).to_contain_text("1,501 characters")
    forgive_failed_requests(page)
    dialog.get_by_role("textbox").fill("")
    dialog.get_by_label("types").check()
    with page.expect_download(timeout=240_000) as download:
        dialog.get_by_role("button", name="Save the PDF").click()
    text = " ".join(text_of(download))
    assert all(part in text for part in ("the 30 s before", "Focal aware", "None has been written"))
    assert "Woke first" not in text


def test_a_colleagues_conclusion_is_shown_before_it_is_replaced_and_a_projector_hides_it(page, workspace, patient_id):
    def stored():
        return [row.text for row in conclusion_history(workspace.catalog, patient_id)]

    dialog = open_dialog(page, f"/patients/{patient_id}")
    for taken_back in ("x", ""):
        dialog.get_by_role("textbox").fill(taken_back)
    assert not [key for key in page.evaluate("Object.keys(sessionStorage)") if key.startswith("conclusion")]
    dialog.get_by_role("textbox").fill("Mine")
    save_conclusion(workspace.catalog, patient_id, "Theirs", 0)
    dialog.get_by_role("button", name="Save the conclusion").click()
    expect(dialog.locator(".notice.warning")).to_contain_text("Theirs")
    page.keyboard.press("Escape")
    expect(page.get_by_text("Your conclusion is not saved")).to_be_visible()
    assert stored() == ["Theirs"]

    dialog = open_dialog(page, page.url)
    expect(dialog.get_by_role("textbox")).to_have_value("Mine")
    dialog.get_by_role("button", name="Save the conclusion").click()
    expect(dialog.locator(".notice.warning")).to_contain_text("Theirs")
    dialog.get_by_role("button", name="Save the conclusion").click()
    expect(dialog).to_contain_text("Earlier versions (1)")
    forgive_failed_requests(page)
    dialog.get_by_role("textbox").fill("Mine, closed")
    page.keyboard.press("Escape")
    on_summary = page.locator("[data-panel=summary-conclusion]").get_by_text("Mine, closed")
    expect(on_summary).to_be_visible()
    assert stored() == ["Mine, closed", "Mine", "Theirs"]

    page.locator(".menu > summary").click()
    page.locator("[data-projector-switch]").click()
    settle(page)
    page.locator("[data-report]").click()
    expect(dialog.get_by_text("hidden in projector mode")).to_be_visible()
    expect(dialog.locator("textarea")).to_be_hidden()
    assert not any(part in page.locator("body").inner_text() for part in ("Mine", "Theirs"))


def test_the_bar_moves_and_cancel_stops_the_server(page, workspace, patient_id):
    set_marks(workspace, patient_id, [(second, second + 1) for second in range(10, 58, 2)])
    dialog = open_dialog(page, f"/patients/{patient_id}")
    dialog.get_by_label("all 24 seizures").check()
    with page.expect_request("**/report.pdf?*") as asked:
        dialog.get_by_role("button", name="Save the PDF").click()
    wait_in(page, "() => document.querySelector('.report-dialog progress').value > 0")
    with page.expect_response(lambda response: response.request.method == "DELETE") as cancelled:
        dialog.get_by_role("button", name="Cancel").click()
    assert 0 < cancelled.value.json()["share"] < 1
    assert asked.value.url.endswith(cancelled.value.url.partition("?")[2])
    expect(dialog.get_by_role("button", name="Save the PDF")).to_be_enabled()
    expect(dialog.get_by_role("alert")).to_be_hidden()
