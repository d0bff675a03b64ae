from datetime import timedelta

import pytest
from playwright.sync_api import expect

from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.pages.traces import layout
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.browser.driving import wait_in
from tests.browser.traces.viewer import drawn, open_traces, press, reopen_from_address, shown, view_of
from tests.patients import START, add_files, driven_noise, write_recording

SETTINGS = ("montage", "length", "sensitivity", "notch", "up", "gains", "pick")


@pytest.fixture
def patient(admit, tmp_path):
    return admit(write_recording(tmp_path / "Harry.edf", driven_noise(5, 30)))


def settings_of(page):
    return {key: view_of(page)[key] for key in SETTINGS}


def stored(page):
    return page.evaluate("JSON.stringify(localStorage)")


def test_the_view_outlasts_the_tab_and_a_link_wins_without_changing_it(page, server, patient):
    open_traces(page, patient)
    usual = settings_of(page)
    reopen_from_address(page)
    colleagues_link = page.url
    page.get_by_label("Notch").select_option("50")
    press(page, "Escape", "m", "m")
    press(page, "]", "i", "+", "Shift+ArrowDown", "h", ">", "Alt+ArrowDown")
    own, memory = settings_of(page), stored(page)
    assert all(own[key] != usual[key] for key in SETTINGS)
    assert "Harry" not in memory

    tab = page.context.new_page()
    tab.goto(colleagues_link)
    drawn(tab)
    assert settings_of(tab) == usual
    press(tab, "PageDown")
    tab.goto(f"{server.url}/patients/{patient}/traces?channel=LT1-LT2")
    drawn(tab)
    assert "LT1-LT2" in shown(tab)
    tab.goto(f"{server.url}/patients/{patient}/traces?montage=average&pick=LT1,LT2")
    tab.get_by_role("button", name="Show all").click()
    tab.get_by_role("link", name="Traces").click()
    expect(tab.locator(".hidden-channels")).to_contain_text("1 hidden: LT1-LT2")
    assert (settings_of(tab), shown(tab), stored(tab)) == (own, ["LT3-LT4", "LT2-LT3", "LT4-LT5"], memory)
    tab.close()

    page.get_by_role("button", name="View", exact=True).click()
    page.get_by_role("menuitem", name="Back to the usual view").click()
    expect(page.locator(".hidden-channels")).to_be_hidden()
    open_traces(page, patient)
    assert settings_of(page) == usual


def test_the_same_channels_stay_hidden_when_others_are_added_or_renamed(page, workspace, patient, tmp_path):
    def shows(*names):
        wait_in(
            page, f"() => ictaflow.viewer.state.frame.stay.traces.map((t) => t.name).join() === '{','.join(names)}'"
        )

    open_traces(page, patient, channel="LT3")
    press(page, "h")
    known = load_patient(workspace, patient)
    renames = {1: ChannelCorrection(name="RA2"), 2: ChannelCorrection(name="RA3")}
    correct_channels(workspace.catalog, patient, {known.recording_ids[0]: renames})
    shows("LT1", "RA2", "LT4", "LT5")
    later = write_recording(tmp_path / "b.edf", labels=["LT1", "LT4", "LT5", "LT6"], start=START + timedelta(hours=1))
    add_files(workspace, later, code=known.code)
    open_traces(page, patient)
    assert shown(page) == ["LT1", "LT4", "LT5", "LT6", "RA2"]
    page.get_by_role("button", name="Show all").click()
    shows("LT1", "LT4", "LT5", "LT6", "RA2", "RA3")


def test_rubbish_or_a_full_storage_breaks_nothing(page, patient):
    open_traces(page, patient)
    usual = settings_of(page)
    rubbish = '{"%&montage=gone&length=x&notch=[]&hidden:recorded=LT1%0ALT2%0ALT3%0ALT4%0ALT5&order:recorded=%ff'
    page.evaluate("(text) => localStorage.setItem(`view:${ictaflow.viewer.state.root.dataset.memory}`, text)", rubbish)
    open_traces(page, patient)
    assert settings_of(page) == usual
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('', 'QuotaExceededError'); }; }")
    press(page, "Shift+ArrowDown", "h", "m")
    expect(page.locator(".said")).to_contain_text("will not be remembered")
    page.locator("select[name=montage]").select_option("recorded")
    expect(page.locator(".hidden-channels")).to_contain_text("1 hidden: LT1")


def test_no_other_user_or_data_folder_shares_the_memory(tmp_path):
    keys = []
    for folder in ("one", "other"):
        with Workspace(tmp_path / folder) as workspace:
            assert add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(2, 2))) == 1
            for name in ("cleo", "vic", "cleo"):
                with acting_as(Actor(name, "admin")):
                    keys.append(getattr(layout(ViewState(workspace, 1, {})), "data-memory"))
    assert [keys.index(key) for key in keys] == [0, 1, 0, 3, 4, 3]
