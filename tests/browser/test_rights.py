"""Changes of rights, and what pages that are open at the time go on showing."""

import re
from contextlib import ExitStack
from itertools import count

import pytest
from playwright.sync_api import expect

from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.accounts import find_account, set_disabled
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.catalog.montages import save_montage, saved_montages
from dashboard.catalog.projects import grant, import_folder_owner, list_memberships, move_patient
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_patient
from dashboard.services.workspace import Workspace
from tests.browser.driving import first_held, forgive_failed_requests, intercept, page_in, press, settle
from tests.lab.people import Remote, add_member, add_people
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import Server, wait_until

MAIN, OTHER = 1, 2
TALK = "b" * 16
_numbers = count(1)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("rights")
    (root / "inbox").mkdir()
    with Workspace(root / "data") as workspace:
        add_people(workspace.catalog)
        add_member(workspace.catalog, "otto", Other="clinician")
        with Server(workspace.folder, ICTAFLOW_IMPORT_FOLDER=str(root / "inbox")) as server:
            server.workspace, server.catalog = workspace, workspace.catalog
            yield server
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def patient(lab, tmp_path):
    """One of the project Main, in which cleo is a clinician again."""
    set_role(lab, "cleo", "clinician")
    recording = write_recording(tmp_path / "Jane Doe.edf", driven_noise(seconds=20))
    return add_files(lab.workspace, recording, code=f"Roe-{next(_numbers):03}")


@pytest.fixture
def arrive(profile, lab):
    with ExitStack() as opened:
        page = opened.enter_context(page_in(profile, lab.url))

        def arrive_as(name, link):
            cookies = Remote(lab.url, name).cookies
            profile.add_cookies([{"name": key, "value": value, "url": lab.url} for key, value in cookies.items()])
            page.goto(link)
            settle(page)
            return page

        yield arrive_as
        forgive_failed_requests(page)
        assert not page.faults


def set_role(lab, name, role, project=MAIN):
    grant(lab.catalog, project, find_account(lab.catalog, name).id, role)


def test_an_arrow_key_changes_no_role_until_that_is_confirmed_and_reaches_every_role(arrive, lab):
    ada = arrive("ada", "/accounts")
    box, asked = ada.get_by_role("row", name="vic").get_by_role("combobox"), ada.locator("dialog select")
    box.press("ArrowDown")
    expect(ada.locator("dialog")).to_contain_text("Give vic this role?")
    expect(asked).to_be_focused()
    expect(asked).to_have_value("clinician")
    ada.keyboard.press("Escape")
    expect(box).to_be_focused()
    expect(box).to_have_value("viewer")
    for key in ("ArrowDown", "ArrowDown", "Tab"):
        ada.keyboard.press(key)
    assert not read_entries(lab.catalog, AuditFilter("ada", "changed a role"), 1)
    ada.keyboard.press("Enter")
    expect(box).to_have_value("admin")
    assert find_account(lab.catalog, "vic").role == "admin"

    before = list_memberships(lab.catalog)
    ada.goto("/projects")
    (box := ada.get_by_label("otto in Main")).press("ArrowDown")
    expect(ada.locator("dialog")).to_contain_text("Give otto this role in Main?")
    press(ada, "Cancel")
    expect(box).to_have_value("none")
    assert list_memberships(lab.catalog) == before


def test_an_administrator_gives_the_import_folder_to_a_project_and_only_that_one_is_offered_it(arrive, lab):
    ada = arrive("ada", "/projects")
    ada.get_by_label("Import folder").select_option(label="Other")
    press(ada, "Yes")
    ada.get_by_text("The import folder is assigned").wait_for()
    assert import_folder_owner(lab.catalog) == OTHER
    for project, offered in ((MAIN, 0), (OTHER, 1)):
        ada.goto(f"/?project={project}")
        ada.get_by_role("button", name="Choose a folder").wait_for()
        assert ada.get_by_role("button", name="From the server").count() == offered


def test_a_colleagues_montage_can_only_be_copied(arrive, lab, patient):
    with acting_as(Actor("otto", "clinician", find_account(lab.catalog, "otto").id)):
        save_montage(lab.catalog, CustomMontage(name="Left", traces=[{"electrode": "LT1"}]))
    cleo = arrive("cleo", f"/patients/{patient}/traces?montage=Left")
    cleo.wait_for_selector(".viewer canvas.overlay:focus")
    cleo.evaluate("ictaflow.viewer.editMontage()")
    editor = cleo.locator(".montage-editor")
    expect(editor).to_contain_text("Only otto or an administrator can change Left")
    assert editor.get_by_role("button", name=re.compile("^(Save|Delete)")).all_inner_texts() == ["Save as a copy"]
    press(cleo, "Save as a copy")
    expect(editor).to_have_count(0)
    assert list(saved_montages(lab.catalog)) == ["Left", "Left (copy)"]


def test_traces_clear_when_their_reader_leaves_the_project_and_an_unsent_mark_waits(arrive, lab, patient):
    cleo, held = arrive("cleo", f"/patients/{patient}/traces"), []
    cleo.wait_for_selector(".viewer canvas.overlay:focus")
    intercept(cleo, "**/marks", lambda route: held.append(route) if route.request.post_data else route.fallback())
    cleo.keyboard.press("o")
    mark = first_held(cleo, held)
    set_role(lab, "cleo", None)
    expect(cleo.locator(".toasts")).to_contain_text("You are no longer a member")
    mark.fallback()
    cleo.unroute("**/marks")
    expect(cleo.locator(".unsent-changes")).to_contain_text("A change to a mark is waiting")
    settle(cleo)
    assert not re.search("Roe|Doe|LT1|<canvas", cleo.content())

    set_role(lab, "cleo", "clinician")
    cleo.get_by_role("link", name="Open the traces").click()
    press(cleo, "Try again")
    wait_until(lambda: cleo.wait_for_timeout(10) or load_patient(lab.workspace, patient).seizures)


@pytest.mark.parametrize(
    ("link", "loss"),
    [
        ("/", bin_patient),
        ("/cohort?patients={}", lambda workspace, patient: move_patient(workspace.catalog, patient, OTHER)),
    ],
)
def test_a_list_drops_a_patient_who_is_deleted_or_moved(arrive, lab, patient, link, loss):
    cleo, shown = arrive("cleo", link.format(patient)), f"{load_patient(lab.workspace, patient).code}|Run on 1 patient"
    expect(cleo.locator("main")).to_contain_text(re.compile(shown))
    loss(lab.workspace, patient)
    expect(cleo.locator(".toasts")).to_contain_text(f"Patient {patient} has been deleted or moved")
    settle(cleo)
    assert not re.search(shown, cleo.content())


def test_a_code_that_is_being_typed_outlasts_a_colleagues_deleting_but_not_leaving_the_screen(arrive, lab, patient):
    cleo = arrive("cleo", "/")
    (code := cleo.get_by_label("Patient code")).fill("New-1")
    bin_patient(lab.workspace, patient)
    expect(cleo.locator(".toasts")).to_contain_text(f"Patient {patient} has been deleted")
    settle(cleo)
    expect(code).to_have_value("New-1")
    for link in ("Cohort", "Patients"):
        cleo.get_by_role("link", name=link, exact=True).click()
        settle(cleo)
    expect(code).to_have_value("")


def test_a_clinician_who_becomes_a_viewer_loses_the_files_names_and_then_their_login(arrive, lab, patient):
    cleo = arrive("cleo", f"/patients/{patient}")
    expect(cleo.locator("main")).to_contain_text("Jane Doe")
    set_role(lab, "cleo", "viewer")
    cleo.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }))")  # saves the wait
    expect(cleo.locator(".toasts")).to_contain_text("Your role has changed")
    settle(cleo)
    assert "Doe" not in cleo.content()
    for disabled in (True, False):
        set_disabled(lab.catalog, find_account(lab.catalog, "cleo").id, disabled)
    expect(cleo.locator(".login")).to_contain_text("Your login has run out, or was ended")


def test_an_ended_login_hides_the_traces_but_asks_before_it_drops_a_mark_that_the_browser_could_not_store(
    arrive, lab, patient
):
    cleo, asked = arrive("cleo", f"/patients/{patient}/traces"), []
    cleo.wait_for_selector(".viewer canvas.overlay:focus")
    cleo.evaluate("() => void (Storage.prototype.setItem = () => { throw new Error('No room'); })")
    cleo.on("dialog", lambda question: asked.append(question.type) or question.dismiss())
    intercept(cleo, "**/marks", lambda route: route.abort() if route.request.post_data else route.fallback())
    cleo.keyboard.press("o")
    for disabled in (True, False):
        set_disabled(lab.catalog, find_account(lab.catalog, "cleo").id, disabled)
    assert first_held(cleo, asked) == "beforeunload"
    expect(cleo.locator("main")).to_be_hidden()
    assert cleo.evaluate("ictaflow.outbox.changes().length") == 1


def test_a_follower_is_in_the_patients_log_and_loses_the_screen_with_the_project(arrive, lab, patient):
    Remote(lab.url, "ada").put(f"/api/presentations/{TALK}", json={"address": f"/patients/{patient}/flow"})
    cleo = arrive("cleo", f"/follow/{TALK}")
    expect(cleo.locator(".meeting-bar")).to_contain_text("Following ada")
    press(cleo, "Report")
    cleo.wait_for_selector("dialog")
    seen = read_entries(lab.catalog, AuditFilter(action="viewed", patient_id=patient), 9)
    assert [(row.actor, row.detail) for row in seen] == [("cleo", "flow, following ada"), ("ada", "presenting")]
    set_role(lab, "cleo", None)
    expect(cleo.locator(".toasts")).to_contain_text("You are no longer a member")
    settle(cleo)
    assert not re.search("Roe|<dialog", cleo.content())
