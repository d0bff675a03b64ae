"""Several people at one server, each in a browser profile of their own."""

import re
from contextlib import ExitStack
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from dashboard.catalog.accounts import find_account
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.patients import list_patients
from dashboard.catalog.projects import grant
from dashboard.services.workspace import Workspace
from tests.browser.driving import (
    figure_of,
    first_held,
    forgive_failed_requests,
    intercept,
    open_page,
    page_in,
    press,
    settle,
    wait_in,
)
from tests.lab.people import add_people, password_of
from tests.patients import add_files, analyse, write_recording
from tests.processes import Server, free_port, wait_until

CODE = "Roe-17"
SOON = {"timeout": 60_000}
COVERED = "document.documentElement.hasAttribute('data-projector')"
STAND_IN = "(span) => getComputedStyle(span, '::before').content"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A server whose Redis is not there, so nothing new can be computed."""
    root = tmp_path_factory.mktemp("lab")
    with Workspace(root / "data") as workspace:
        patient = add_files(workspace, write_recording(root / "Jane Roe.edf"), code=CODE)
        analyse(workspace, patient, window=4, test={"surrogates": "shift"})
        add_marks(workspace.catalog, 1, [MarkContent(recording_id=1, kind="note", onset=90, note="Roe coughs")])
        add_people(workspace.catalog)
        with Server(workspace.folder, "--broker", f"redis://127.0.0.1:{free_port()}") as server:
            server.catalog = workspace.catalog
            yield server
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def arrive(profile, lab):
    """Opens a link and logs in on the way. The first person has the shared profile, and any other a new one."""
    pages, opened = [], ExitStack()

    def arrive_as(name, link, new_profile=False):
        if pages or new_profile:
            page = open_page(profile.browser, lab.url)
            opened.callback(page.context.close)
        else:
            page = opened.enter_context(page_in(profile, lab.url))
        pages.append(page)
        page.goto(link)
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password_of(name))
        page.get_by_role("button", name="Log in").click()
        page.wait_for_selector("[data-screen]")
        settle(page)
        return page

    yield arrive_as
    faults = [fault for page in pages for fault in page.faults]
    opened.close()
    assert not faults


def choose(page, item):
    page.wait_for_selector("[data-screen]:not([data-leaving])")
    page.locator(".menu > summary").click()
    page.locator(".menu").get_by_text(item).click()


def view_of(page):
    address = urlsplit(page.evaluate("location.href"))
    return address.path, dict(parse_qsl(address.query))


def drag_across_the_heatmap(page):
    box = page.locator("[data-panel=heatmap] .nsewdrag").bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.3 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], middle, steps=3)
    page.mouse.up()
    wait_in(page, "() => location.search.includes('span=')")


def test_a_colleague_follows_breaks_away_rejoins_and_sees_a_new_mark(arrive):
    cleo = arrive("cleo", "/patients/1/flow")
    cleo.get_by_role("switch", name="Research views").click()  # her follower's stays off
    cleo.get_by_role("button", name="Present").click()
    link = cleo.locator("dialog input").input_value()
    cleo.locator("dialog").get_by_role("button", name="Close").click()
    vic = arrive("vic", link)
    expect(vic.locator(".meeting-bar")).to_contain_text("Following cleo", **SOON)

    def in_step():
        wait_until(lambda: view_of(vic) == view_of(cleo), what="the follower")

    vic.evaluate("() => (ictaflow.screen().kept = true)")
    drag_across_the_heatmap(cleo)
    in_step()
    settle(cleo), settle(vic)
    assert figure_of(vic, "matrix")["data"] == figure_of(cleo, "matrix")["data"]
    chosen, mirrored = (page.get_by_role("group", name="Values shown") for page in (cleo, vic))
    for option in (1, 0):
        chosen.locator("label").nth(option).click()
        expect(mirrored.locator("input").nth(option)).to_be_checked(**SOON)
    assert vic.evaluate("() => ictaflow.screen().kept")
    settle(cleo), settle(vic)
    cleo.evaluate("scrollTo(0, 200)")
    wait_in(vic, "() => Math.abs(scrollY - 200) < 10")
    cleo.get_by_role("link", name="Rankings").click()
    expect(vic.locator(".tabs .current")).to_have_text("Rankings", **SOON)
    expect(vic.get_by_role("link", name="Rankings")).to_be_visible()

    cleo.get_by_role("link", name="Traces").click()
    cleo.wait_for_selector(".viewer canvas.overlay:focus")
    cleo.keyboard.press("PageDown")
    start = wait_in(cleo, "() => ictaflow.query().start && ictaflow.viewer.state.view.start")
    wait_in(vic, f"() => ictaflow.viewer.state.open && ictaflow.viewer.state.view.start === {start}")
    cleo.keyboard.press("o")
    expect(vic.locator(".viewer .side")).to_contain_text("Seizure 1", **SOON)

    held = []
    intercept(vic, "**/api/presentations/*", lambda route: held.append(route))  # as on a slow network
    first_held(vic, held)
    vic.get_by_role("link", name="Flow", exact=True).click()
    vic.wait_for_timeout(1600)
    vic.unroute("**/api/presentations/*")
    expect(vic.locator(".meeting-bar")).to_contain_text("on your own", **SOON)
    cleo.keyboard.press("PageDown")
    settle(vic)
    vic.wait_for_timeout(1500)
    assert view_of(vic)[0].endswith("flow")
    vic.get_by_role("button", name="Rejoin").click()
    in_step()
    vic.reload()
    choose(cleo, "Projector mode")
    wait_in(vic, "() => document.documentElement.hasAttribute('data-projector')")
    cleo.get_by_role("button", name="Stop").click()
    expect(vic.get_by_text("The presentation has ended")).to_be_visible(**SOON)


def test_the_header_fits_a_long_code_and_name_with_every_tab(arrive):
    page = arrive("cleo", "/patients/1")
    page.get_by_role("switch", name="Research views").click()
    overflow = """() => {
        document.querySelector(".patient-code .identifier").textContent = "W".repeat(64);
        document.querySelector(".menu summary").textContent = "W".repeat(32);
        document.querySelector(".patient-code").insertAdjacentHTML("afterend", '<span class="badge">Simulated</span>');
        const parts = [...document.querySelectorAll(".top, .top .tabs")];
        return Math.max(...parts.map((part) => part.scrollWidth - part.clientWidth));
    }"""
    assert page.evaluate(overflow) == 0
    choose(page, "Projector mode")
    settle(page)
    assert page.evaluate(overflow) == 0


def test_projector_mode_enlarges_the_type_and_hides_the_code_files_and_dates(arrive):
    page = arrive("cleo", "/patients/1/flow")
    sizes = """() => ["body", ".xtick text"]
        .map((part) => parseFloat(getComputedStyle(document.querySelector(part)).fontSize))"""
    shown = "() => document.body.innerText + [...document.querySelectorAll('.plot text')].map((t) => t.textContent)"
    small = page.evaluate(sizes)
    assert {"Roe", "2024"} <= set(re.findall("Roe|2024", page.evaluate(shown)))
    choose(page, "Projector mode")
    settle(page)
    assert all(large > 1.2 * size for large, size in zip(page.evaluate(sizes), small, strict=True))
    assert page.locator(".plot text").first.evaluate("(text) => getComputedStyle(text).webkitTextSecurity") == "none"
    tabs = page.locator(".top .tabs a").evaluate_all("(links) => links.map((link) => link.pathname)")
    for path in (*tabs, "/jobs"):
        page.evaluate("(path) => ictaflow.go(path)", path)
        settle(page)
        assert not re.findall(".{0,30}(?:Roe|2024).{0,30}", page.evaluate(shown)), path


WATCH_EVERY_FRAME = """{
    window.uncovered = [];
    const look = () => {
        uncovered.push(...(document.body?.innerText.match(/Roe|2024/g) ?? []));
        requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
}"""


def test_a_follower_is_never_shown_a_code_and_keeps_their_own_choice(arrive):
    cleo, vic = arrive("cleo", "/patients/1"), arrive("vic", "/password")
    choose(cleo, "Projector mode")
    settle(cleo)
    expect(cleo.locator("[data-panel=summary-overview]")).to_contain_text("day 1 10:00:00", use_inner_text=True)
    assert cleo.locator(".top [data-stand-in]").evaluate(STAND_IN) == '"Patient 1"'
    cleo.get_by_role("button", name="Present").click()
    link = cleo.locator("dialog input").input_value()
    cleo.locator("dialog").get_by_role("button", name="Close").click()
    wait_until(lambda: vic.request.get(link.replace("/follow/", "/api/presentations/")).json()["state"] == "live")

    held = []
    vic.add_init_script(WATCH_EVERY_FRAME)
    vic.route("**/api/presentations/*", lambda route: held.append(route))  # the screen arrives before the answer
    vic.goto(link)
    settle(vic)
    first_held(vic, held)
    vic.unroute("**/api/presentations/*")
    expect(vic.locator(".meeting-bar")).to_contain_text("Following cleo", **SOON)
    settle(vic)
    assert vic.evaluate("uncovered") == []

    def switch(page):
        choose(page, "Projector mode")
        settle(page)

    def covered_once_the_presenter_has_switched():
        switch(cleo)
        wanted = cleo.evaluate(COVERED)
        wait_in(vic, f"() => JSON.parse(sessionStorage['projector-wishes']).presenter === {str(wanted).lower()}")
        settle(vic)
        return vic.evaluate(COVERED)

    assert not covered_once_the_presenter_has_switched()
    assert wait_in(vic, "() => uncovered.length")
    switch(vic)
    assert [covered_once_the_presenter_has_switched() for _ in ("on", "off", "on")] == [True] * 3
    switch(vic)
    assert [covered_once_the_presenter_has_switched() for _ in ("off", "on")] == [False] * 2
    cleo.get_by_role("button", name="Stop").click()


def test_a_project_is_added_and_its_patient_goes_to_the_bin_and_back(arrive, lab, tmp_path):
    add_people(lab.catalog, {"otto": "clinician"})
    ada = arrive("ada", "/projects")
    ada.locator("#project-name").fill("<i>Children</i>")
    ada.get_by_role("button", name="Add the project").click()
    ada.get_by_label("otto in <i>Children</i>").select_option("clinician")
    press(ada, "Yes")
    ada.get_by_text("The role is changed").wait_for()

    otto = arrive("otto", "/?project=2")
    otto.locator("input[name=code]").fill("Child-1")
    otto.locator("input[type=file]").set_input_files(write_recording(tmp_path / "b.edf"))
    otto.get_by_text("Delete this patient").click()
    assert [row.project_id for row in list_patients(lab.catalog)] == [2, 1]
    otto.get_by_role("button", name="Move to the bin").click()
    otto.get_by_text("The patient is in the bin").wait_for()
    choose(otto, "Bin")
    expect(otto.get_by_role("row", name="Child-1").get_by_role("button")).to_have_text(["Restore"])
    otto.get_by_role("button", name="Restore").click()
    otto.get_by_text("The bin is empty").wait_for()

    ada.goto("/")
    ada.get_by_role("row", name="Child-1").get_by_label("Project").select_option("Main")
    ada.locator("dialog").get_by_role("button", name="Yes").click()
    ada.get_by_text("The patient is now in Main").wait_for()
    forgive_failed_requests(otto, "/pulse")  # one may have been on its way as the patient went to the bin


def test_a_saved_view_opens_from_the_agenda_and_a_saved_figure_is_audited(arrive, lab):
    page = arrive("cleo", "/patients/1/flow?span=20_50")
    with page.expect_download():
        page.locator("[data-panel=matrix] [data-save]").click()
        page.keyboard.press("Enter")
    exported = wait_until(lambda: read_entries(lab.catalog, AuditFilter("cleo", "exported"), 1))
    assert exported[0].detail == "figures/matrix.png"
    choose(page, "Save this view")
    page.locator("dialog input").fill("<b>Onset</b>")
    page.keyboard.press("Enter")
    page.get_by_text("The view is on the agenda").wait_for()
    choose(page, "Agenda")
    page.get_by_role("link", name="<b>Onset</b>").click()
    assert view_of(page) == ("/patients/1/flow", {"span": "20_50", "analysis": "1"})


def test_the_jobs_screen_says_that_redis_is_gone_and_cancels_and_retries(arrive):
    page = arrive("cleo", "/patients/1/flow?section=new")
    page.get_by_role("button", name="Run", exact=False).first.click()
    wait_in(page, "() => !location.search.includes('section=new')")
    choose(page, "Jobs")
    jobs = page.locator("[data-panel=jobs]")
    expect(jobs).to_contain_text("cannot be reached", **SOON)
    expect(jobs.locator("tbody tr").first).to_contain_text(re.compile("cleo.*0%, waiting"), **SOON)
    expect(page.locator("[data-panel=disk]")).to_contain_text("Free", **SOON)
    for button, then in (("Cancel", "Cancelled"), ("Retry", "waiting")):
        jobs.get_by_role("button", name=button).click()
        expect(jobs.locator("tbody tr").first).to_contain_text(then, **SOON)


def test_an_administrator_adds_and_disables_an_account_and_reads_the_log(arrive, lab):
    ada = arrive("ada", "/accounts")
    ada.locator("#account-name").fill("Nia")
    ada.locator("#account-password").fill(password_of("Nia"))
    ada.get_by_role("button", name="Add the account").click()
    row = ada.get_by_role("row", name="Nia")
    row.get_by_role("combobox").select_option("viewer")
    press(ada, "Yes")
    ada.get_by_text("The role is changed").wait_for()
    grant(lab.catalog, 1, find_account(lab.catalog, "Nia").id, "viewer")  # needed once a test has added a project
    nia = arrive("Nia", "/patients/1/flow")
    assert nia.locator(".menu").get_by_text("Viewer").count() == 1
    row.get_by_role("button", name="Disable").click()
    row.get_by_role("button", name="Enable").wait_for()  # the new screen would close an open menu
    nia.wait_for_url("**/login?next=*")
    forgive_failed_requests(nia)
    choose(ada, "Audit log")
    expect(ada.get_by_role("row", name=re.compile("Nia viewed 1 .*flow"))).to_be_visible(**SOON)
    choose(ada, "Log out")
    ada.wait_for_url("**/login")


def test_a_page_reports_activity_only_when_somebody_is_at_it(arrive):
    page = arrive("vic", "/password", new_profile=True)
    page.clock.install()
    page.reload()
    settle(page)

    def next_report():
        with page.expect_request("**/api/session") as asked:
            page.clock.fast_forward(21_000)
        return asked.value.response().status, asked.value.method

    assert next_report() == (200, "GET")
    page.keyboard.press("Shift")
    assert next_report() == (200, "POST")
    assert next_report() == (200, "GET")
