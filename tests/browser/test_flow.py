from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.catalog.database import revise
from dashboard.catalog.tables import AnalysisRow
from dashboard.services.analyses.running import delete_analysis
from dashboard.services.patient import load_patient
from tests.browser.driving import figure_of, first_held, intercept, settle, wait_in
from tests.dashboard.findings.made_patients import add_more_marks
from tests.patients import add_files, analyse, driven_noise, write_recording

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


@pytest.fixture
def server(shared_server):
    return shared_server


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
    page.get_by_role("option", name=option).first.click()


@pytest.fixture
def two_halves(tmp_path):
    """LT1 drives LT2 for the first 150 s; then LT4 drives LT3 for 50 s."""
    samples = np.hstack([driven_noise(seconds=150), driven_noise(seconds=50, seed=1)[::-1]])
    return write_recording(tmp_path / "halves.edf", samples)


def test_from_upload_to_heatmap_matrix_and_graph(page, two_halves):
    page.goto("/")
    page.locator("input[type=file]").first.set_input_files(two_halves)
    page.wait_for_url("**/patients/*?upload=*")
    settle(page)  # until then the list is shown, with links to other patients
    page.get_by_role("link", name="Flow", exact=True).click()
    page.get_by_text("393 windows of 4 channels").wait_for()
    page.click("#run")
    page.wait_for_selector('[data-panel="graph"].has-figure')
    wait_in(page, """() => !document.querySelector('[data-panel="status"] progress')""")
    settle(page)
    heatmap = figure_of(page, "heatmap")["data"][0]
    assert np.array(heatmap["z"]).argmax(axis=0)[[0, 270, 310, 392]].tolist() == [0, 0, 3, 3]
    assert strongest_cell(page) == (0, 1)
    assert any("LT1 → LT2" in str(trace["text"]) for trace in figure_of(page, "graph")["data"])
    page.mouse.move(*point_at(page, "heatmap", 0.5, 0.5))
    assert page.locator(".modebar-btn, [data-title*='Share']").count() == 0


def test_the_views_are_linked_and_the_address_restores_them(workspace, admit, page, two_halves):
    patient = admit(two_halves)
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
    assert [trace["name"] for trace in figure_of(page, "pair")["data"]][2:4] == ["LT3 → LT1", "LT1 → LT3"]
    click_on(page, "heatmap", 0.25, 0.3)
    assert float(query(page)["t"]) == pytest.approx(50, abs=0.5)
    address = page.get_by_role("link", name="Open the EEG of LT2 at 10:00:").get_attribute("href")
    assert address.endswith("channel=LT2&montage=recorded")
    page.get_by_role("button", name="Zoom to it").click()
    settle(page)

    panels = ("heatmap", "matrix", "graph", "ranking", "pair")
    before, address = [figure_of(page, panel)["data"] for panel in panels], page.url
    page.reload()
    settle(page)
    np.testing.assert_equal([figure_of(page, panel)["data"] for panel in panels], before)
    assert (page.url, len(before[0][0]["z"][0])) == (address, 4)

    add_more_marks(workspace, patient, [(170, None)], kind="note", note="<b>hi</b>")
    page.locator('[data-panel="heatmap"]').get_by_text("<b>hi</b>").wait_for()
    save, dialog = page.locator('[data-panel="matrix"]').get_by_role("button", name="Save"), page.get_by_role("dialog")
    save.press("Enter")
    with page.expect_download() as download:
        for key in ("ArrowRight", "Tab", "ArrowLeft", "Enter"):  # from PNG to SVG, and from two columns to one
            page.keyboard.press(key)
    picture = download.value.path().read_text()
    assert all(words in picture for words in ("LT3", "Every pair", "Method: ", 'width="85mm"'))
    expect(dialog).to_have_count(0)
    save.click()
    assert [each.input_value() for each in dialog.locator(":checked").all()] == ["svg", "1"]

    headers = {"Content-Disposition": "attachment; filename=a.csv", "X-Warning": "Some fonts are missing."}
    intercept(page, "**/tables/*", lambda route: route.fulfill(body="", headers=headers))
    dialog.get_by_label("CSV").check()
    expect(dialog.get_by_label("One column")).to_be_disabled()
    dialog.get_by_role("button", name="Save").click()
    page.locator(".toasts .warning", has_text="Some fonts are missing.").wait_for()


def test_the_form_explains_suggests_and_runs_what_was_chosen(workspace, admit, page, tmp_path):
    labels = ["LT1", "LT2", "LT10", "RT1", "RT2"]
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(5, 8), labels=labels))
    page.goto(f"/patients/{patient}/flow?preset=prasanna-granger&span=0_8")
    page.get_by_text("so 8 s is offered").wait_for()
    page.get_by_role("button", name="Use the selected span").click()
    expect(page.get_by_label("To", exact=True)).to_have_value("2024-03-01 10:00:08")
    choose(page, "Montage", "As recorded")
    choose(page, "Measure", "Transfer entropy (fixed radius)")
    page.get_by_label("Band from (Hz)").fill("0.5")
    page.get_by_text("1 window of 5 channels").wait_for()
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
    choose(page, "Surrogates", "Time shifts")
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
    page.get_by_text("How this is worked out").click()
    for words in (f"radius = {radius}", "0.5–40 Hz", "19 shift surrogates"):
        assert words in page.inner_text("main")


def test_an_open_screen_keeps_its_analysis_and_says_when_that_is_deleted(workspace, admit, page, two_halves):
    patient = admit(two_halves)
    first = analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    settle(page)
    shown = figure_of(page, "heatmap")["data"][0]["z"]
    analyse(workspace, patient, window=4)
    wait_in(page, f"() => ictaflow.screen().dataset.revision === '{load_patient(workspace, patient).revision}'")
    settle(page)
    assert figure_of(page, "heatmap")["data"][0]["z"] == shown
    delete_analysis(workspace, patient, first)
    page.get_by_text("The analysis that was asked for is no longer there. This is Transfer").wait_for()


def test_a_copied_address_opens_the_analysis_that_was_on_screen(workspace, admit, page, two_halves):
    def opened(address):
        page.goto(address)
        settle(page)
        return page.url

    patient = admit(two_halves)
    first = analyse(workspace, patient)
    copied = [opened(f"/patients/{patient}/{screen}") for screen in ("traces", "focus", "flow")]
    assert all(f"analysis={first}" in address for address in copied)
    shown = figure_of(page, "heatmap")["data"][0]["z"]
    latest = analyse(workspace, patient, window=4)
    cut_short = analyse(workspace, patient, window=5)
    with workspace.catalog.write() as session:
        session.get(AnalysisRow, cut_short).state = "cancelled"
        revise(session, patient)  # or the server may remember it as done
    assert opened(copied[-1]) == copied[-1]
    assert figure_of(page, "heatmap")["data"][0]["z"] == shown

    assert "analysis" not in opened(f"/patients/{patient}")  # the summary shows none
    page.get_by_role("link", name="Flow", exact=True).click()
    settle(page)
    assert query(page) == {"analysis": str(latest)}
    assert figure_of(page, "heatmap")["data"][0]["z"] != shown
    opened(f"/patients/{patient}/flow?section=compare")
    assert query(page) == {"section": "compare", "analysis": str(latest), "other": str(first)}


def test_two_analyses_stand_side_by_side(workspace, admit, page, two_halves):
    patient = admit(two_halves)
    analyse(workspace, patient, montage="bipolar")
    analyse(workspace, patient, estimator="phase")
    page.goto(f"/patients/{patient}/flow")
    page.get_by_role("button", name="Compare two").click()
    page.wait_for_selector('[data-panel="other-matrix"].has-figure')
    choose(page, "Show", "Phase direction")
    page.get_by_text("Phase direction, analysis").wait_for()
    settle(page)
    titles = [page.text_content(f'[data-panel="{panel}"] .cbtitle') for panel in ("first-matrix", "other-matrix")]
    assert titles == ["Phase direction", "Transfer entropy (bits)"]
    page.get_by_text("As estimated", exact=True).click()
    expect(page.locator('[data-panel="other-heatmap"] .cbtitle')).to_have_text("Net flow, as estimated (bits)")
    settle(page)
    click_on(page, "other-heatmap", 0.25, 0.3)
    assert page.locator(".offer").get_attribute("href").endswith("montage=bipolar")


def test_one_chosen_channel_gets_its_strongest_partner(workspace, admit, page, two_halves):
    patient = admit(two_halves)
    analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    page.get_by_text("LT1 and LT2 are the strongest").wait_for()
    choose(page, "To", "LT3")
    page.get_by_text("LT4 and LT3 are the strongest").wait_for()
    page.goto(f"/patients/{patient}/flow?source=LT4")
    page.get_by_text("LT4 and LT3 are the strongest").wait_for()


def test_a_span_outside_the_analysis_says_the_way_out(workspace, admit, page, two_halves):
    patient = admit(two_halves)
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
    page.get_by_text("Mains hum at 50 Hz is notched out").wait_for()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_text("Cancelled at").wait_for()


def test_a_long_gap_is_folded_and_a_click_still_finds_its_time(workspace, admit, page, tmp_path):
    paths = [
        write_recording(tmp_path / f"{hour}.edf", driven_noise(seconds=21, seed=hour), start=datetime(2024, 3, 1, hour))
        for hour in (10, 11)
    ]
    patient = admit(*paths)
    analyse(workspace, patient)
    page.goto(f"/patients/{patient}/flow")
    page.get_by_text("has only 4 windows").wait_for()
    page.locator('[data-panel="heatmap"]').get_by_text("no recording for 59 min 39 s").wait_for()
    settle(page)
    click_on(page, "heatmap", 0.75, 0.5)
    assert float(query(page)["t"]) == pytest.approx(3621 - 0.25 * 42 * 1.06, abs=0.3)


def test_another_measure_keeps_what_was_typed_and_the_rate_follows_the_band(admit, page, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(4, 20, 1000), 1000))
    page.goto(f"/patients/{patient}/flow")
    choose(page, "Montage", "Bipolar")
    for label, typed in (("Band to (Hz)", "250"), ("Band from (Hz)", "80"), ("Window (s)", "2")):
        page.get_by_label(label).fill(typed)
    choose(page, "Measure", "Granger causality")
    page.get_by_text("Advanced").click()
    page.get_by_label("Order").wait_for()
    page.get_by_text("3 channels at 600 Hz").wait_for()
    settle(page)
    page.click("#run")
    page.wait_for_selector('[data-panel="heatmap"].has-figure')
    assert all(words in page.inner_text("main") for words in ("Granger", "bipolar", "80–250 Hz", "windows of 2 s"))


def test_one_switch_shows_flow_the_estimate_or_the_baseline(workspace, admit, page, two_halves):
    analyse(workspace, patient := admit(two_halves))
    page.goto(f"/patients/{patient}/flow?corrected=1")
    page.locator('[data-panel="links-verdict"]').get_by_text("LT1 → LT2").wait_for()
    shown = []
    for label in ("Flow", "As estimated", "Bias"):
        page.get_by_role("group", name="Values shown").get_by_text(label).click()
        settle(page)
        shown.append(np.array(figure_of(page, "matrix")["data"][0]["z"], dtype=float))
    np.testing.assert_allclose(shown[0], shown[1] - shown[2], atol=1e-6)
    assert page.locator(".notice.warning").count() == 1
    with page.context.expect_page() as manual:
        page.get_by_role("link", name="Help").click()
    manual.value.get_by_role("heading", name="A clinician's guide").wait_for()


def test_a_slow_panel_shows_a_bar_that_moves(page, workspace, tmp_path):
    analyse(workspace, patient := add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=20))))
    held = []
    page.route(
        "**/_dash-update-component*",
        lambda route: held.append(route) if '"panel":"graph"' in route.request.post_data else route.fallback(),
    )
    page.goto(f"/patients/{patient}/flow")
    first_held(page, held)
    expect(bar := page.get_by_label("Testing the links")).to_be_visible()
    assert bar.evaluate("(bar) => bar.getAnimations().length")
    page.unroute_all(behavior="ignoreErrors")
