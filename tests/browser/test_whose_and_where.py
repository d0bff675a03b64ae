"""The questions that keep people, sides and positions apart, as a user meets them."""

import pytest
from playwright.sync_api import expect

from dashboard.services.patient import load_patient
from tests.compute.files.builders import edf


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


def drop(page, path):
    page.locator("[data-drop-zone] input[type=file]").first.set_input_files(path)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_another_persons_file_is_pointed_out_and_moved_away(page, workspace, admit, tmp_path):
    patient = admit(edf(tmp_path / "a.edf"), edf(tmp_path / "b.edf", patient="7731 M X Quist_Otto", date="03.01.20"))
    # Under one key in 4,096 two names share a digest, so `admit` is not relied on to tell these apart.
    stray = load_patient(workspace, patient).recording_ids[1]
    page.goto(f"/patients/{patient}?recording={stray}")
    page.get_by_text("Move it to another patient").click()
    page.get_by_label("The other patient's code").fill(f"other than {patient}")
    press(page, "Move it")
    expect(page.locator("#patient-code")).to_have_value(f"other than {patient}")
    assert stray not in load_patient(workspace, patient).recording_ids
