"""This test kills its server, so it has one of its own."""

import pytest

from tests.browser.driving import forgive_failed_requests, settle
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import wait_until


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    """So that the analysis outlasts the test on any machine."""
    monkeypatch.setenv("ICTAFLOW_THREADS", "1")


@pytest.mark.usefixtures("research_views")
def test_an_analysis_fills_in_can_be_cancelled_and_survives_a_kill(workspace, server, page, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(32, 1200)))
    page.goto(f"/patients/{patient}/flow")
    page.get_by_label("Step (s)").fill("0.25")
    page.get_by_text("4,760 windows").wait_for()
    page.click("#run")

    def filled():
        heatmap = page.locator('[data-panel="heatmap"] .plot')
        return heatmap.evaluate("(plot) => plot._fullData[0].z[0].filter(Number.isFinite).length")

    def wait_for_more_than(columns):
        wait_until(lambda: page.wait_for_timeout(200) or filled() > columns, 240, "the heatmap to fill")

    page.wait_for_selector('[data-panel="heatmap"] .hm', state="attached")
    wait_for_more_than(0)
    page.get_by_role("button", name="Cancel").click()
    page.get_by_text("Cancelled at").wait_for()
    settle(page)
    page.get_by_role("button", name="Continue").click()
    wait_for_more_than(filled())
    server.kill()
    page.get_by_text("The server cannot be reached").wait_for()
    before = filled()
    server.start()
    wait_for_more_than(before + 10)
    assert filled() < 1000
    forgive_failed_requests(page)
