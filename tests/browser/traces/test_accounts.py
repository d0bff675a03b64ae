from playwright.sync_api import expect

from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import intercept, open_page
from tests.browser.traces.viewer import log_in, press, shown, view_of
from tests.lab.people import add_people
from tests.patients import add_files, write_recording
from tests.processes import Server


def test_a_viewer_only_reads_and_a_clinicians_mark_outlasts_their_login(browser, data_folder, tmp_path):
    with Workspace(data_folder) as workspace:
        patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
        add_people(workspace.catalog, {"cleo": "clinician", "vic": "viewer"})
        with Server(data_folder) as server:
            vic, cleo = open_page(browser, server.url), open_page(browser, server.url)
            for page, name in ((vic, "vic"), (cleo, "cleo")):
                page.goto(f"/patients/{patient}/traces?t=12.5&candidate=12.5")
                log_in(page, name)
            press(vic, "o")
            expect(vic.locator(".said")).to_contain_text("not change marks")
            for name in ("Onset", "Accept"):
                expect(vic.get_by_role("button", name=name)).to_have_count(0)
            assert not vic.faults

            intercept(cleo, "**/pulse", lambda route: route.abort())  # or it might ask for the login before the key
            cleo.context.clear_cookies()
            cleo.keyboard.press("o")
            expect(cleo.locator(".notices")).to_contain_text("login has expired")
            cleo.unroute_all()
            log_in(cleo, "cleo")
            expect(vic.locator(".mark.seizure")).to_have_count(1)

            press(cleo, "i", "Shift+ArrowDown", "h")
            for name, own in (("vic", ("negative", 4)), ("cleo", ("positive", 3))):  # in turn, at one browser
                cleo.goto("about:blank")
                cleo.context.clear_cookies()
                cleo.goto(f"/patients/{patient}/traces")
                log_in(cleo, name)
                assert (view_of(cleo)["up"], len(shown(cleo))) == own
            for page in (vic, cleo):
                page.context.close()
        assert [(mark.onset, mark.row.author) for mark in load_patient(workspace, patient).marks] == [(12.5, "cleo")]
