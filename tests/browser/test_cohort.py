"""From a dropped data set to the Cohort screen."""

import csv

import pytest
from playwright.sync_api import expect

from dashboard.catalog.patients import create_patient
from tests.bids import write_data_set, write_run
from tests.browser.driving import figure_of, settle
from tests.processes import ictaflow


def choose(page, label, option):
    page.get_by_role("textbox", name=label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


@pytest.mark.usefixtures("research_views")
def test_a_data_set_is_previewed_run_and_compared(page, tmp_path, data_folder):
    root = write_data_set(tmp_path / "set", 3, ("ictal",), seconds=80)
    write_run(root, 4, 1, "rest", seconds=2)
    (root / "sub-02/ieeg/sub-02_task-ictal_run-02_ieeg.json").write_text("{}")
    page.goto("/")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(root)
    preview = page.locator(".upload")
    expect(preview).to_contain_text("4 subjects, 4 of them new")
    expect(preview).to_contain_text("sub-02_task-ictal_run-02_ieeg is missing")
    assert not list(data_folder.glob("recordings/*"))
    preview.get_by_role("button", name="Import").click()
    expect(page.locator("#patient-list tbody tr")).to_have_count(4)

    page.goto("/patients/1/flow")
    settle(page)
    choose(page, "Measure", "Granger causality")
    page.get_by_label("Step (s)").fill("2")
    page.get_by_label("A name for the settings").fill("<b>Quick</b>")
    page.get_by_role("button", name="Save these settings").click()
    expect(page.locator(".toasts")).to_contain_text("The settings are saved")

    page.goto("/cohort")
    page.get_by_label("Settings", exact=True).select_option(label="<b>Quick</b>")
    page.get_by_role("button", name="Run on 4 patients").click()
    progress = page.locator("[data-panel=cohort-progress]")
    expect(progress).to_contain_text("<b>Quick</b>: 3 of 4 done.", timeout=300_000)
    expect(progress).to_contain_text("the longest unbroken stretch of EEG is 2 s")
    expect(page.locator("[data-refresh]")).to_have_count(0)
    flows = page.locator("[data-panel=cohort-table] a[href*='values=flow']")
    expect(flows).to_have_text(["1.00"] * 3)
    expect(page.locator("[data-panel=cohort-tallies] tr.group")).to_contain_text("3 of 3")
    choose(page, "Split by", "outcome")
    names = [trace["name"] for trace in figure_of(page, "cohort-scores")["data"][1::2]]
    assert names == ["outcome: good", "outcome: poor", "No outcome given"]

    with page.expect_download() as download:
        page.get_by_role("link", name="All findings (CSV)").click()
    ictaflow("findings", 1, 2, 3, 4, "--out", tmp_path / "command.csv")
    assert download.value.path().read_bytes() == (tmp_path / "command.csv").read_bytes()
    with page.expect_download() as download:
        page.get_by_role("link", name="Scores (CSV)").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [row["value"] for row in rows if row["measure"] == "line_length.auc_marker"] == ["1.0"] * 3

    page.evaluate("document.documentElement.dataset.projector = 1")
    assert "sub-0" not in page.locator("main").inner_text()
    flows.first.click()
    page.wait_for_url("**/patients/1/focus?*")
    settle(page)


def test_patients_are_found_sorted_and_selected_across_pages(page, workspace):
    with workspace.catalog.write() as session:
        for number in range(60, 0, -1):
            create_patient(session, f"P-{number}")
    page.goto("/")
    codes, selection = page.locator("#patient-list .identifier"), page.locator("#patient-selection")
    expect(codes.first).to_have_text("P-1")
    choose(page, "Order", "Oldest first")
    expect(codes.first).to_have_text("P-60")
    page.get_by_label("Select patient 1", exact=True).check()
    page.get_by_role("button", name="3", exact=True).click()
    expect(codes).to_have_count(10)
    page.get_by_label("Find a code").fill("p-5")
    expect(codes).to_have_count(11)
    page.get_by_role("button", name="Select all").click()
    expect(selection.get_by_role("link")).to_have_attribute("href", "/cohort?patients=1-11,56")
    selection.get_by_role("button", name="Set group").click()
    page.locator("dialog input").fill("Temporal")
    page.keyboard.press("Enter")
    expect(page.locator(".toasts")).to_contain_text("The group of 12 patients is set.")
    settle(page)
    page.get_by_label("Find a code").fill("temp")
    expect(codes).to_have_count(12)
    page.get_by_role("button", name="Select all").click()
    expect(selection).to_contain_text("12 selected")
    page.get_by_role("button", name="Select none").click()
    expect(selection.get_by_role("link")).to_have_count(0)
