"""Files going in through the browser."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driving import figure_of, forgive_failed_requests, open_page, settle
from tests.patients import driven_noise, write_recording
from tests.processes import Server, wait_until


def choose(page, *paths):
    page.locator("[data-drop-zone] input[type=file]").set_input_files(paths)


def imported(page):
    page.wait_for_url("**/patients/*?upload=*")
    settle(page)


def stored_files(data_folder):
    return sorted(data_folder.glob("recordings/*/*"))


@pytest.fixture
def three_parts(tmp_path):
    """A recording that is sent in three parts."""
    samples = np.tile(driven_noise(8, 100, 1000), 12)
    return write_recording(tmp_path / "Jane Doe.edf", samples, 1000)


CUT_AFTER_THE_FIRST_PART = """
    const send = window.fetch;
    window.fetch = (url, options) =>
        options?.headers?.["Upload-Offset"] > 0 && !window.mended
            ? Promise.reject(new TypeError()) : send(url, options);
"""


def test_a_dropped_file_becomes_a_patient_and_is_stored_once(page, tmp_path, data_folder):
    path = write_recording(tmp_path / "Jane Doe.edf")
    page.goto("/")
    settle(page)
    transfer = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(bytes)], "Jane Doe.edf"));
            return transfer;
        }""",
        list(path.read_bytes()),
    )
    page.dispatch_event("footer", "drop", {"dataTransfer": transfer})
    imported(page)
    expect(page.locator(".patient-code")).to_have_text("P-001")
    expect(page.locator(".facts")).to_contain_text("2024-03-01 10:00:00Recorded2 min1 file")

    page.goto("/")
    choose(page, path)
    expect(page.get_by_text("already has Jane Doe.edf")).to_be_visible()
    expect(page.locator(".patient-code")).to_have_text("P-001")
    assert [file.read_bytes() for file in stored_files(data_folder)] == [path.read_bytes()]

    analyse = page.get_by_role("button", name="Analyse and see the flow")
    assert page.get_by_text("or choose the settings first").bounding_box()["x"] == analyse.bounding_box()["x"]
    analyse.click()
    page.wait_for_url("**/patients/1/flow")


def test_an_upload_outlasts_a_lost_connection_a_reload_and_a_restart(page, server, three_parts, data_folder):
    offsets = []
    page.on(
        "request",
        lambda request: request.method == "PATCH" and offsets.append(request.headers["upload-offset"]),
    )
    page.on("dialog", lambda dialog: dialog.accept())
    page.add_init_script(CUT_AFTER_THE_FIRST_PART)
    page.goto("/")
    choose(page, three_parts)
    expect(page.get_by_text("The connection was lost")).to_be_visible()

    page.reload()
    expect(page.get_by_text("Jane Doe.edf stopped at 43%")).to_be_visible()
    assert "Jane" not in page.evaluate("JSON.stringify(localStorage)")
    choose(page, three_parts)
    expect(page.get_by_text("The connection was lost")).to_be_visible()

    server.kill()
    with page.expect_event("requestfailed"):
        page.evaluate("window.mended = true")
    server.start()
    imported(page)
    assert offsets.count("0") == 1
    assert [file.read_bytes() for file in stored_files(data_folder)] == [three_parts.read_bytes()]
    assert not list(data_folder.glob("uploads/*/files"))
    forgive_failed_requests(page)


def test_an_unreadable_file_is_named_and_leaves_nothing(page, tmp_path, data_folder):
    (junk := tmp_path / "scan&amp;.edf").write_bytes(bytes(range(256)) * 9)
    page.goto("/")
    choose(page, junk)
    expect(page.get_by_role("alert").filter(has_text=f"{junk.name} was not used")).to_be_visible()
    wait_until(lambda: page.wait_for_timeout(20) or not list(data_folder.glob("uploads/*")))
    assert not stored_files(data_folder)


def test_a_matrix_is_asked_for_its_rate_and_orientation(page, tmp_path):
    np.save(matrix := tmp_path / "matrix.npy", driven_noise(3, 10, 250).T)
    page.goto("/")
    page.get_by_label("Patient code").fill("M-7")
    choose(page, matrix)
    expect(page.locator(".upload select")).to_have_value("columns")
    expect(page.locator(".upload")).to_contain_text("For M-7")
    page.get_by_label("Sampling rate").fill("250")
    page.keyboard.press("Enter")
    imported(page)
    expect(page.locator(".patient-code")).to_have_text("M-7")
    expect(page.locator("[data-panel=summary-recordings]")).to_contain_text("10 s3 at 250 Hz")


def test_a_folder_on_the_server(browser, tmp_path, data_folder):
    (night := tmp_path / "eeg" / "night").mkdir(parents=True)
    write_recording(night / "a.edf")
    (night / "channels.tsv").write_text("name\tstatus\nLT3\tbad\n")
    with Server(data_folder, ICTAFLOW_IMPORT_FOLDER=str(night.parent)) as server:
        page = open_page(browser, server.url)
        page.goto("/")
        page.get_by_role("button", name="From the server").click()
        page.get_by_role("checkbox", name="night").check()
        page.get_by_role("button", name="Import", exact=True).click()
        imported(page)
        expect(page.locator("[data-channel].bad")).to_have_text(["LT3"])
        assert not page.faults
        page.context.close()


def test_a_model_system_with_its_options(page, server):
    page.goto("/")
    page.get_by_text("Model systems").click()
    page.get_by_label("Windows").fill("1")
    page.get_by_role("button", name="Simulate and analyse").click()
    expect(page.locator(".toasts")).to_contain_text("windows cannot be 1")
    page.get_by_label("Windows").fill("4")
    page.get_by_label("Coupling").fill("0.3")
    page.get_by_role("button", name="Simulate and analyse").click()
    page.wait_for_url("**/patients/1/flow")
    page.goto("/")
    expect(page.locator("#patient-list")).to_contain_text("Henon pair 0.3Simulated")
    assert json.loads(server.get("/api/patients/1/seizures")) == []


def test_the_two_chb_files_lie_2995_s_apart_in_one_heatmap(page, shared):
    page.goto("/")
    choose(page, *shared.glob("recordings/chb01_03_*.edf"))
    imported(page)
    page.get_by_role("button", name="Analyse and see the flow").click()
    page.wait_for_url("**/flow")

    def starts_of_filled_stretches():
        settle(page)
        if not page.locator("[data-panel=heatmap].has-figure").count():
            return []
        heatmap = next(trace for trace in figure_of(page, "heatmap")["data"] if trace["type"] == "heatmap")
        filled = np.isfinite(np.array(heatmap["z"], dtype=float)).any(axis=0)
        return np.array(heatmap["x"], dtype="datetime64[ms]")[np.flatnonzero(np.diff(filled, prepend=False) & filled)]

    wait_until(lambda: len(starts_of_filled_stretches()) == 2, 240, "both files in the heatmap")
    first, second = starts_of_filled_stretches()
    assert second - first == np.timedelta64(2995, "s")
