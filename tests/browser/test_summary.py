"""A patient's summary: corrections, proposed seizures, seizure lists and deleting."""

import json
from datetime import datetime

import pytest
from playwright.sync_api import expect

from compute.signals.model import Annotation
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import erase
from dashboard.services.workspace import Workspace
from tests.browser.driving import forgive_failed_requests, settle
from tests.compute.files.builders import edf, noise
from tests.patients import add_files, driven_noise, write_recording


@pytest.fixture
def summary(page, workspace, tmp_path):
    """Two files, on 2 January and on 1 February, the first with two seizure marks."""
    marks = [(10, "<b>sz</b> onset"), (25.5, "sz end"), (70, "eyes open"), (90, "Anfall?")]
    annotations = [Annotation(onset=onset, duration=0, text=text) for onset, text in marks]
    first = write_recording(tmp_path / "january.edf", start=datetime(2024, 1, 2, 10), annotations=annotations)
    second = write_recording(tmp_path / "february.edf", driven_noise(seed=1), start=datetime(2024, 2, 1, 10))
    page.goto(f"/patients/{add_files(workspace, first, second)}")
    settle(page)
    return page


def seizures(server):
    return [(s["file"], s["onset"], s["end"], s["note"]) for s in json.loads(server.get("/api/patients/1/seizures"))]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def pick(page, label, option):
    page.get_by_role("textbox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def test_proposals_and_a_list_are_saved_only_when_confirmed(summary, server, tmp_path):
    page = summary
    expect(page.get_by_text("marks suggest 2 seizures")).to_be_visible()
    press(page, "Confirm")
    expect(page.get_by_text("marks suggest 1 seizure")).to_be_visible()
    press(page, "Dismiss")
    expect(page.get_by_text("marks suggest")).to_have_count(0)
    confirmed = [("january.edf", 10, 25.5, "<b>sz</b> onset")]
    expect(page.get_by_text("<b>sz</b> onset")).to_be_visible()

    (sheet := tmp_path / "diary.csv").write_text("Date;Start;End;Note\n01/02/2024;10:00:40;10:09:00;=stares\n")
    page.locator("input[type=file]").set_input_files(sheet)
    expect(page.get_by_text("Which day is “01/02/2024”?")).to_be_visible()
    press(page, "1 February 2024")
    expect(page.locator(".list-preview")).to_contain_text("ends 420 s after its recording")
    assert seizures(server) == confirmed
    press(page, "Save 1 seizure")
    expect(page.get_by_text("2 saved")).to_be_visible()
    assert seizures(server) == [*confirmed, ("february.edf", 40, 540, "=stares")]

    with page.expect_download() as download:
        page.get_by_role("link", name="Export BIDS").click()
    download.value.save_as(exported := tmp_path / download.value.suggested_filename)
    page.locator("input[type=file]").set_input_files(exported)
    expect(page.get_by_role("cell", name="saved already")).to_have_count(2)
    press(page, "Discard the list")
    expect(page.locator(".list-preview")).to_have_count(0)


def test_a_second_list_changes_seizures_and_an_overlap_hides_them(summary, server, tmp_path):
    page = summary
    for rows, button in [
        ("10,20,,\n40,50,stares,\n70,75,,\n76,80,,", "Save 4 seizures"),
        ("11,20,,\n40,55,,lt01-2\n69,81,,\n100,110,,", "Save 1 seizure and 2 changes"),
    ]:
        lines = "".join(f"february.edf,{row}\n" for row in rows.split())
        (sheet := tmp_path / "diary.csv").write_text(f"file,onset,end,note,channels\n{lines}")
        page.locator("input[type=file]").set_input_files(sheet)
        expect(page.locator("#save-list")).to_have_text(button)
        if "changes" in button:
            page.get_by_role("row", name="(11 s)").get_by_role("button", name="Decline").click()
            button = "Save 1 seizure and 1 change"
        press(page, button)
        expect(page.locator(".list-preview")).to_have_count(0)
    saved = [(10, 20, ""), (40, 55, "stares"), (70, 75, ""), (76, 80, ""), (100, 110, "")]
    assert [seizure[1:] for seizure in seizures(server)] == saved

    page.get_by_role("button", name="Details").last.click()
    page.get_by_role("textbox", name="Start time").fill("2024-01-02 10:01:00")
    press(page, "Correct the start")
    expect(page.get_by_text("is saved. Files overlap, so 2 marks are hidden")).to_be_visible()
    expect(page.get_by_text("the seizure 40 s into february.edf")).to_be_visible()
    page.goto("/patients/1/traces")
    page.wait_for_function("() => window.ictaflow.viewer.marks?.shown().map((mark) => mark.onset) == '130,136,160'")


def test_corrections_and_deleting(summary, workspace, data_folder):
    page = summary
    press(page, "LT4")
    page.get_by_role("textbox", name="Name").fill("EKG")
    pick(page, "Kind", "ECG")
    press(page, "Apply")
    expect(page.locator(".facts")).to_contain_text("3 EEG1 ECG")
    press(page, "LT1")
    page.get_by_role("button", name="LT2").click(modifiers=["Shift"])
    pick(page, "True unit", "mV")
    pick(page, "Quality", "bad")
    press(page, "Apply")
    expect(page.locator("[data-channel].bad")).to_have_text(["LT1", "LT2"])
    for source in load_patient(workspace, 1).timeline.sources:
        found = [(c.name, c.kind, c.gain, c.bad) for c in source.recording.channels]
        assert found == [
            ("LT1", "eeg", 1000, True),
            ("LT2", "eeg", 1000, True),
            ("LT3", "eeg", 1, False),
            ("EKG", "ecg", 1, False),
        ]

    press(page, "Details")
    page.get_by_role("dialog").get_by_role("button", name="Close").click()
    page.wait_for_url("**/patients/1")
    settle(page)
    press(page, "Details")
    page.get_by_label("Start time").fill("1/2/2024 9:00")
    press(page, "Correct the start")
    expect(page.locator(".toasts")).to_contain_text("Which day is")
    page.get_by_label("Start time").fill("2024-02-01 09:57:00")
    press(page, "Correct the start")
    expect(page.locator(".facts")).to_contain_text("Gaps11 min in all")

    page.get_by_label("Code", exact=True).fill("S-17")
    press(page, "Rename")
    expect(page.locator(".patient-code")).to_have_text("S-17")

    press(page, "Details")
    page.get_by_text("Remove this recording").click()
    press(page, "Move it to the bin")
    expect(page.locator(".facts")).to_contain_text("1 file")
    page.get_by_text("Delete this patient").click()
    press(page, "Move to the bin")
    expect(page.get_by_text("Drop a patient's EEG files here")).to_be_visible()
    with Workspace(data_folder) as workspace:
        erase(workspace, 1)
    assert not list(data_folder.glob("recordings/*"))
    forgive_failed_requests(page, "/pulse")  # one may have been on its way as the patient went to the bin


def test_other_people_s_files_need_a_yes_and_one_caution_is_in_sight(summary, tmp_path):
    page = summary
    expect(page.get_by_role("link", name="See where the seizure starts")).to_be_in_viewport()
    other = edf(tmp_path / "other.edf", zip(["Q1", "Q2", "HR"], noise(3, 256), strict=True), date="xx", recording="")
    page.locator("[data-drop-zone] input[type=file]").set_input_files([other])
    expect(page.locator(".upload")).to_contain_text("other.edf shares no channel with")
    expect(page.locator(".facts")).to_contain_text("2 files")
    press(page, "They are one patient's")
    expect(page.locator(".facts")).to_contain_text("3 files")
    expect(page.get_by_text("More warnings and notes")).to_be_visible()
    expect(page.locator(".notice.warning:visible")).to_have_count(1)
    press(page, "Details")
    page.get_by_text("Read this file again").click()
    press(page, "Read it again")
    expect(page.locator(".toasts")).to_contain_text("It reads as it did before.")
