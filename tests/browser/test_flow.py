from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.analyses.running import delete_analysis
from dashboard.services.patient import load_patient
from tests.browser.driving import figure_of, forgive_failed_requests, settle, wait_in
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import wait_until


def query(page):
    return {key: values[0] for key, values in parse_qs(urlsplit(page.url).query).items()}


def point_at(page, panel, across, down):
    """The place on the screen at shares of a panel's plotting area."""
    area = page.locator(f'[data-panel="{panel}"] .nsewdrag').first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def click_on(page, panel, across, down):
    page.mouse.move(*point_at(page, panel, across, down), steps=3)
    page.wait_for_timeout(200)
    page.mouse.down()
    page.mouse.up()
    settle(page)


def strongest_cell(page):
    z = np.array(figure_of(page, "matrix")["data"][0]["z"], dtype=float)
    return divmod(int(np.nanargmax(z)), len(z))


def choose(page, label, option):
    page.get_by_role("textbox", name=label, exact=True).click()
    page.get_by_role("option", name=option).click()


@pytest.fixture
def two_halves(tmp_path):
    """LT1 drives LT2 for the first 150 s; then LT4 drives LT3 for 50 s."""
    samples = np.hstack([driven_noise(seconds=150), driven_noise(seconds=50, seed=1)[::-1]])
    return write_recording(tmp_path / "halves.edf", samples)


def test_from_upload_to_heatmap_matrix_and_graph(page, two_halves):
    page.goto("/")
    page.locator("input[type=file]").first.set_input_files(two_halves)
    page.get_by_role("link", name="Flow", exact=True).click()
    page.get_by_text("19 windows of 4 channels").wait_for()
    page.click("#run")
    page.wait_for_selector('[data-panel="graph"].has-figure')
    wait_in(page, """() => !document.querySelector('[data-panel="status"] progress')""")
    settle(page)
    heatmap = figure_of(page, "heatmap")["data"][0]
    assert np.array(heatmap["z"]).argmax(axis=0)[[0, 13, 15, 18]].tolist() == [0, 0, 3, 3]
    assert strongest_cell(page) == (0, 1)
    assert any("LT1 → LT2" in str(trace["text"]) for trace in figure_of(page, "graph")["data"])
    page.mouse.move(*point_at(page, "heatmap", 0.5, 0.5))
    assert page.locator(".modebar-btn, [data-title*='Share']").count() == 0


def test_the_views_are_linked_and_the_address_restores_them(workspace, page, two_halves):
    patient = add_files(workspace, two_halves)
    analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    settle(page)
    assert strongest_cell(page) == (0, 1)

    page.mouse.move(*point_at(page, "heatmap", 0.8, 0.5))
    page.mouse.down()
    page.mouse.move(*point_at(page, "heatmap", 0.95, 0.5), steps=5)
    page.mouse.up()
    page.get_by_text("Inflow", exact=True).click()
    settle(page)
    assert [float(end) for end in query(page)["span"].split("_")] == pytest.approx([160, 190], abs=0.5)
    assert strongest_cell(page) == (3, 2)
    tints = [figure_of(page, panel)["layout"]["shapes"][-1]["fillcolor"] for panel in ("heatmap", "pair")]
    assert [tint.endswith(",0)") for tint in tints] == [True, False]
    assert figure_of(page, "ranking")["data"][0]["y"][0] == "LT3"

    click_on(page, "matrix", 0.1, 0.6)
    assert [trace["name"] for trace in figure_of(page, "pair")["data"]][2:] == ["LT3 → LT1", "LT1 → LT3"]
    click_on(page, "heatmap", 0.25, 0.3)
    assert float(query(page)["t"]) == pytest.approx(50, abs=0.5)
    assert "channel=LT2" in page.get_by_role("link", name="Open the EEG of LT2 at 10:00:").get_attribute("href")
    page.get_by_role("button", name="Zoom to it").click()
    settle(page)

    panels = ("heatmap", "matrix", "graph", "ranking", "pair")
    before, address = [figure_of(page, panel)["data"] for panel in panels], page.url
    page.reload()
    settle(page)
    np.testing.assert_equal([figure_of(page, panel)["data"] for panel in panels], before)
    assert (page.url, len(before[0][0]["z"][0])) == (address, 4)

    add_marks(workspace.catalog, patient, [MarkContent(recording_id=1, kind="note", onset=170, note="<b>hi</b>")])
    page.locator('[data-panel="heatmap"]').get_by_text("<b>hi</b>").wait_for()
    with page.expect_download() as download:
        page.locator('[data-panel="matrix"]').get_by_role("button", name="SVG").click()
    assert "LT3" in download.value.path().read_text()


def test_the_form_explains_suggests_and_runs_what_was_chosen(workspace, page, tmp_path):
    labels = ["LT1", "LT2", "LT10", "RT1", "RT2"]
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(5, 8), labels=labels))
    page.goto(f"/patients/{patient}/flow")
    page.get_by_text("so 8 s is offered").wait_for()
    page.get_by_role("button", name="RT", exact=True).click()
    page.get_by_text("1 window of 3 channels").wait_for()
    page.get_by_role("button", name="None").click()
    page.get_by_text("at least two brain channels").wait_for()
    assert page.is_disabled("#run")
    page.get_by_label("Search channels").fill("t1")
    page.get_by_role("button", name="All", exact=True).click()
    page.get_by_label("Band to (Hz)").fill("0.2")
    page.get_by_text("must be above its bottom").wait_for()
    page.get_by_label("Band to (Hz)").fill("40")
    page.get_by_label("Window (s)").fill("4")
    choose(page, "Test against chance", "Time shifts")
    page.get_by_text("times the work").wait_for()

    page.get_by_text("Advanced").click()
    page.click("#suggest")
    page.click("#apply-suggestions")
    page.get_by_text("are in the form").wait_for()
    settle(page)
    assert page.locator("#suggestions .has-figure").count() == 4
    radius = page.get_by_label("Radius").input_value()
    assert f"radius {radius}" in page.inner_text("#suggestions .notice")
    page.evaluate("scrollTo(0, 80)")
    page.click("#run")
    page.wait_for_selector('[data-panel="heatmap"].has-figure')
    settle(page)
    assert page.evaluate("scrollY") == 0
    assert figure_of(page, "heatmap")["data"][0]["y"] == ["LT1", "LT10", "RT1"]
    for words in (f"radius {radius}", "0.5–40 Hz", "19 shift surrogates"):
        assert words in page.inner_text("main")


def test_an_analysis_fills_in_can_be_cancelled_and_survives_a_kill(workspace, server, page, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(32, 1200)))
    page.goto(f"/patients/{patient}/flow")
    page.get_by_label("Step (s)").fill("0.05")
    page.get_by_text("23,796 windows").wait_for()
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


def test_an_open_screen_keeps_its_analysis_and_says_when_that_is_deleted(workspace, page, two_halves):
    patient = add_files(workspace, two_halves)
    first = analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    settle(page)
    shown = figure_of(page, "heatmap")["data"][0]["z"]
    analyse(workspace, patient, window=4)
    wait_in(page, f"() => ictaflow.screen().dataset.revision === '{load_patient(workspace, patient).revision}'")
    settle(page)
    assert figure_of(page, "heatmap")["data"][0]["z"] == shown
    delete_analysis(workspace, patient, first)
    page.get_by_text("The analysis that was asked for is no longer there. This is analysis 2").wait_for()


def test_two_analyses_stand_side_by_side(workspace, page, two_halves):
    patient = add_files(workspace, two_halves)
    analyse(workspace, patient)
    analyse(workspace, patient, estimator="phase")
    page.goto(f"/patients/{patient}/flow")
    page.get_by_role("button", name="Compare two").click()
    page.wait_for_selector('[data-panel="other-matrix"].has-figure')
    choose(page, "Show", "Phase direction")
    page.get_by_role("heading", name="Phase direction").wait_for()
    settle(page)
    titles = [page.text_content(f'[data-panel="{panel}"] .cbtitle') for panel in ("matrix", "other-matrix")]
    assert titles == ["Phase direction", "Transfer entropy (bits)"]


def test_one_chosen_channel_gets_its_strongest_partner(workspace, page, two_halves):
    patient = add_files(workspace, two_halves)
    analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    page.get_by_text("LT1 and LT2 are the strongest").wait_for()
    choose(page, "To", "LT3")
    page.get_by_text("LT4 and LT3 are the strongest").wait_for()
    page.goto(f"/patients/{patient}/flow?source=LT4")
    page.get_by_text("LT4 and LT3 are the strongest").wait_for()


def test_a_span_outside_the_analysis_says_the_way_out(workspace, page, two_halves):
    patient = add_files(workspace, two_halves)
    analyse(workspace, patient, span=(0, 100))
    page.goto(f"/patients/{patient}/flow?span=150_190&t=170")
    page.locator('[data-panel="matrix"]').get_by_text("does not cover the selected span").wait_for()
    page.get_by_role("button", name="Clear").click()
    page.wait_for_selector('[data-panel="matrix"].has-figure')

    page.goto(f"/patients/{patient}/flow?span=900_950&zoom=900_950&t=920")
    settle(page)
    assert strongest_cell(page) == (0, 1)
    assert page.inner_text("[data-selection]") == "the whole analysis"


def test_a_model_system_opens_analysed_beside_its_true_wiring(page):
    page.set_viewport_size({"width": 1366, "height": 400})  # so that the button must be scrolled to
    page.goto("/")
    page.get_by_text("Model systems").click()
    page.get_by_role("button", name="Simulate and analyse").click()
    for panel in ("graph", "wiring"):
        page.wait_for_selector(f'[data-panel="{panel}"].has-figure')
    assert (page.inner_text(".top .badge"), page.evaluate("scrollY")) == ("Simulated", 0)


def test_the_demo_button_opens_the_demo_patient_with_an_analysis_under_way(page):
    page.goto("/")
    page.get_by_role("button", name="Open the demo patient").click()
    page.locator('[data-panel="heatmap"]').get_by_text("Seizure 3").wait_for()
    page.locator('[data-panel="heatmap"]').get_by_text("RTD5").wait_for()
    assert page.inner_text(".patient-code") == "Demo"


def test_recordings_squeezed_by_a_gap_can_be_zoomed_to(workspace, page, tmp_path):
    paths = [
        write_recording(tmp_path / f"{hour}.edf", driven_noise(seconds=21, seed=hour), start=datetime(2024, 3, 1, hour))
        for hour in (10, 11)
    ]
    patient = add_files(workspace, *paths)
    analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    page.get_by_text("has only 4 windows").wait_for()
    page.get_by_role("button", name="11:00").click()
    settle(page)
    assert figure_of(page, "heatmap")["layout"]["meta"]["shown"] == [3600, 3621]
