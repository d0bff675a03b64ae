"""The report's button and its dialog."""

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.driving import forgive_failed_requests, settle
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
    page.get_by_role("button", name="Report (PDF)").click()
    return page.get_by_role("dialog", name="Report")


def text_of(download):
    with download.value.path().open("rb") as file:
        return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def test_the_report_is_saved_with_the_comment_and_the_screens_settings(page, workspace, tmp_path):
    recording = write_recording(tmp_path / "a.edf", driven_noise(seconds=60, seed=41))
    patient_id = add_files(workspace, recording, code="Пациент 7/2")
    set_marks(workspace, patient_id, [(45, 55)])
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))

    dialog = open_dialog(page, f"/patients/{patient_id}/onset")
    expect(dialog.get_by_role("textbox")).to_be_focused()
    page.keyboard.type("Aura <first>")
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)
    page.get_by_role("button", name="Report (PDF)").click()
    expect(dialog.get_by_role("textbox")).to_have_value("Aura <first>")
    with page.expect_download(timeout=240_000) as download:
        page.keyboard.press("Control+Enter")
    assert download.value.suggested_filename == "Пациент-7-2-report.pdf"
    assert all(part in text_of(download)[0] for part in ("Aura <first>", "Flow has not been analysed"))
    assert not any("Aura" in address for address in addresses)
    expect(dialog).to_have_count(0)

    analyse(workspace, patient_id, window=2)
    dialog = open_dialog(page, f"/patients/{patient_id}/focus?preictal=0.5")
    dialog.get_by_role("textbox").fill("x" * 1501)
    dialog.get_by_role("button", name="Save the report").click()
    expect(dialog.get_by_role("alert")).to_contain_text("1,501 characters")
    forgive_failed_requests(page)
    dialog.get_by_role("textbox").fill("")
    with page.expect_download(timeout=240_000) as download:
        dialog.get_by_role("button", name="Save the report").click()
    assert "the 30 s before" in " ".join(text_of(download))
