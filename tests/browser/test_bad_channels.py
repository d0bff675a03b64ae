"""Accepting the channels that are proposed as bad."""

from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.services.patient import load_patient
from dashboard.services.traces import bad_channels
from tests.browser.driving import settle
from tests.patients import START, driven_noise, write_recording


@pytest.fixture
def server(shared_server):
    return shared_server


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


def test_proposals_are_marked_only_when_accepted_and_only_where_the_fault_is(page, workspace, admit, tmp_path):
    first, second = driven_noise(8, 20), driven_noise(8, 20, seed=1)
    first[2] = second[2] = 0
    second[4] = -second[3]
    second[6] += 300 * np.sin(2 * np.pi * 60 * np.arange(4000) / 200)
    later = write_recording(tmp_path / "b.edf", second, start=START + timedelta(hours=1))
    number = admit(write_recording(tmp_path / "a.edf", first), later)
    one, two = load_patient(workspace, number).recording_ids
    page.goto(f"/patients/{number}")
    settle(page)
    card = page.locator("[data-panel=suspect-channels]")
    expect(card.locator("summary")).to_have_text("3 channels may be bad: LT3, LT5 and LT7")
    expect(card.locator("table")).to_be_hidden()
    assert bad_channels(load_patient(workspace, number)) == {}

    card.locator("summary").click()
    copy = card.get_by_role("row").filter(has_text="the same trace as LT4, or that trace upside down. In 1 of 2 files.")
    expect(copy.get_by_role("img", name="LT5 above LT4")).to_have_js_property("complete", True)
    copy.get_by_role("button", name="Mark bad").click()
    expect(card.locator("summary")).to_have_text("2 channels may be bad: LT3 and LT7")
    expect(card.locator("table")).to_be_visible()
    settle(page)
    assert bad_channels(load_patient(workspace, number)) == {"LT5": [two]}

    card.get_by_role("button", name="Mark all bad").click()
    expect(page.locator(".chips .bad")).to_have_text(["LT3", "LT5", "LT7"])
    settle(page)
    expect(card).to_be_hidden()
    assert bad_channels(load_patient(workspace, number)) == {"LT3": [one, two], "LT5": [two], "LT7": [two]}
