"""The questions that keep people, sides and positions apart, as a user meets them."""

import pytest
from playwright.sync_api import expect

from dashboard.services.patient import load_patient
from tests.browser.driving import press, settle
from tests.compute.files.builders import edf
from tests.patients import driven_noise, write_recording


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


def drop(page, path):
    page.locator("[data-drop-zone] input[type=file]").first.set_input_files(path)


def test_another_persons_file_is_asked_about_and_can_be_moved_away(page, workspace, admit, tmp_path):
    patient = admit(edf(tmp_path / "a.edf", patient="4471902 F X Muller_Anna"))
    page.goto(f"/patients/{patient}")
    settle(page)
    drop(page, edf(tmp_path / "b.edf", patient="8820135 M X Quist_Otto", date="03.01.20"))
    expect(page.locator(".upload")).to_contain_text("b.edf may be another person's")
    press(page, "They are one patient's")
    expect(page.get_by_text("Imported b.edf.")).to_be_visible()
    settle(page)
    own, stray = load_patient(workspace, patient).recording_ids
    page.goto(f"/patients/{patient}?recording={stray}")
    settle(page)
    page.get_by_text("Move it to another patient").click()
    page.get_by_label("The other patient's code").fill(f"not {patient}")
    press(page, "Move it")
    expect(page.locator("#patient-code")).to_have_value(f"not {patient}")
    settle(page)
    assert load_patient(workspace, patient).recording_ids == (own,)


def test_a_mirrored_table_is_flipped_and_a_second_one_asks(page, workspace, admit, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(2, 4)))
    (table := tmp_path / "contacts.csv").write_text("name,x,y,z\nLT1,30,10,10\nLT2,35,10,10\n")
    page.goto(f"/patients/{patient}")
    settle(page)
    drop(page, table)
    expect(page.locator("[data-panel=summary-warnings]")).to_contain_text("may be mirrored")
    settle(page)
    page.get_by_text("Flip the axes").click()
    press(page, "Flip left and right")
    expect(page.get_by_text("An axis has been flipped by hand.")).to_be_visible()
    settle(page)
    table.write_text("name,x,y,z\nLT2,-40,10,10\n")
    drop(page, table)
    press(page, "Replace the positions")
    expect(page.locator(".toasts")).to_contain_text("The positions are replaced.")
    settle(page)
    assert [position.x for position in load_patient(workspace, patient).layout.positions] == [-30, -40]
