"""What a page does when the server refuses it, or is not there, at the moment of a click."""

import pytest
from playwright.sync_api import expect
from sqlalchemy import delete

from dashboard.catalog.tables import AccountRow
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import figure_of, first_held, forgive_failed_requests, intercept, settle
from tests.lab.people import add_people
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server

CALLBACKS = "**/_dash-update-component*"

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("connection") / "data") as opened:
        yield opened


@pytest.fixture(scope="module")
def server(workspace):
    with Server(workspace.folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture(scope="module")
def patient(workspace):
    patient = add_files(workspace, write_recording(workspace.folder.with_name("a.edf")))
    analyse(workspace, patient, window=4)
    return patient


@pytest.fixture(autouse=True)
def no_accounts(workspace):
    with workspace.catalog.write() as session:
        session.execute(delete(AccountRow))


def open_without_polls(page, address):
    """So that only the click can notice what has become of the server."""
    page.add_init_script("Object.defineProperty(document, 'hidden', { value: true })")
    page.route("**/api/session", lambda route: route.fulfill(json={}))
    page.goto(address)
    settle(page)


def test_a_click_without_a_login_leads_to_the_login_and_names_the_way_back(workspace, page, patient):
    open_without_polls(page, f"/patients/{patient}/flow")
    add_people(workspace.catalog)
    page.get_by_role("link", name="Rankings").click()
    expect(page.get_by_role("button", name="Log in")).to_be_visible()
    assert f"next=%2Fpatients%2F{patient}%2Ffocus" in page.url
    forgive_failed_requests(page)


def test_a_screen_and_a_panel_asked_for_while_the_server_is_down_arrive_when_it_is_back(server, page, patient):
    def while_down(act):
        server.kill()
        act()
        expect(page.locator(".offline")).to_be_visible()
        server.start()
        settle(page)
        expect(page.locator(".offline")).to_be_hidden()

    open_without_polls(page, f"/patients/{patient}/flow")
    whole = figure_of(page, "matrix")["data"]
    while_down(lambda: page.evaluate("ictaflow.setView({span: '0_20'})"))
    assert figure_of(page, "matrix")["data"] != whole
    while_down(page.get_by_role("link", name="Rankings").click)
    assert page.title().startswith("Rankings")
    forgive_failed_requests(page)


def test_a_change_that_fails_says_so_and_is_not_sent_again(workspace, page, patient):
    open_without_polls(page, f"/patients/{patient}/")
    page.locator("#patient-code").fill("P2")
    for fail, words in (
        (lambda route: route.abort(), "cannot be reached"),
        (lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"), "cannot be reached"),
        (lambda route: route.fulfill(status=400, json={"error": "<b>Malformed</b>"}), "<b>Malformed</b>"),
    ):
        intercept(page, CALLBACKS, fail, times=1)
        page.locator("#patient-code").press("Enter")
        expect(page.locator(".toasts")).to_contain_text(words)
        page.locator(".toasts button").click()
    page.wait_for_timeout(1500)
    assert load_patient(workspace, patient).code != "P2"
    page.locator("#patient-code").press("Enter")
    expect(page.locator(".patient-code")).to_have_text("P2")
    forgive_failed_requests(page)


def test_deleting_a_patient_leads_to_the_list_though_a_poll_finds_them_gone_first(page, admit, tmp_path):
    patient = admit(write_recording(tmp_path / "b.edf", driven_noise(seconds=10)))
    page.goto(f"/patients/{patient}/")
    settle(page)
    page.get_by_text("Delete this patient").click()
    held = []
    intercept(page, CALLBACKS, lambda route: held.append(route), times=1)
    with page.expect_response(lambda response: response.url.endswith("/pulse") and response.status == 404):
        page.get_by_role("button", name="Move to the bin").click()
        answer = first_held(page, held).fetch()
    page.wait_for_timeout(500)  # time to reload, if it would
    held[0].fulfill(response=answer)
    expect(page.locator(".toasts")).to_contain_text("The patient is in the bin")
    forgive_failed_requests(page, "/pulse")
