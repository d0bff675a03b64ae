"""An open screen follows what happens on the server."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import settle
from tests.dashboard.findings.made_patients import add_more_marks
from tests.onsets import planted
from tests.patients import write_recording


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


@pytest.fixture
def server(shared_server):
    return shared_server


def test_the_onset_screen_takes_up_a_colleagues_seizure_and_then_comes_to_rest(workspace, admit, page, tmp_path):
    patient = admit(write_recording(tmp_path / "clip.edf", planted(after=20), 256))
    page.goto(f"/patients/{patient}/onset")
    expect(page.locator("main")).to_contain_text("No seizure is marked yet")
    add_more_marks(workspace, patient, [(30, 50)])
    expect(page.locator("[data-panel=onset-spread].has-figure")).to_be_attached()
    expect(page.locator("[data-incomplete]")).to_have_count(0)
    settle(page)
    asked = []
    page.on("request", lambda request: asked.append(request.url.rpartition("/")[2]))
    for _ in range(3):
        page.wait_for_event("request", lambda request: request.url.endswith("/pulse"))
    assert set(asked) <= {"pulse", "session"}
