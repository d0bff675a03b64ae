"""Nothing that is typed or picked in the form for a new analysis is lost."""

import secrets
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.corrections import correct_start
from dashboard.catalog.montages import delete_montage, save_montage
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.browser.driving import press, settle
from tests.browser.test_flow import choose
from tests.patients import START, analyse, driven_noise, write_recording
from tests.processes import wait_until

pytestmark = pytest.mark.usefixtures("research_views")


@pytest.fixture
def workspace(shared_workspace):
    return shared_workspace


@pytest.fixture
def server(shared_server):
    return shared_server


def field(page, label):
    return page.get_by_label(label, exact=True)


def expect_picked(page, *names):
    expect(page.locator(".chip[aria-pressed=true]")).to_have_text(list(names))


def run(page, workspace, patient):
    page.click("#run")
    page.wait_for_selector('[data-panel="heatmap"]')
    wait_until(lambda: all(row.state == "done" for row in load_patient(workspace, patient).analyses), 240, "its end")
    settle(page)
    return ViewState(workspace, patient, {}).analysis


def test_a_typed_time_is_used_at_once_or_refused_by_name(workspace, admit, page, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(2, 30, rate=400), rate=400))
    page.goto(f"/patients/{patient}/flow")
    for start, end, words in (
        ("soon", "", "From: 'soon' is not a time"),
        ("", "40", "To: '40' is outside the EEG"),
        ("09:59", "", "From: '09:59' is outside the EEG"),
        ("20", "10", "To must be later than From"),
        ("20", "21.5", "holds only 1.5 s"),
        ("", " ", "105 windows"),
    ):
        field(page, "From").fill(start)
        field(page, "To").fill(end)
        expect(page.locator("#estimate")).to_contain_text(words)
    field(page, "Band to (Hz)").fill("100")
    field(page, "Window (s)").fill("4.001")
    expect(page.locator("#estimate")).to_contain_text("The window is rounded to whole samples: 4 s.")
    expect(page.locator("#estimate")).to_contain_text("The rate is raised from 200 to 300 Hz, as the band needs.")
    field(page, "From").fill("20,1")
    analysis = run(page, workspace, patient)
    assert (analysis.plan.settings.span, analysis.span) == ((20.1, 30), (20.25, 30))
    page.get_by_text("The first window starts at 2024-03-01 10:00:20.25, and the last ends at").wait_for()
    press(page, "New analysis")
    expect(page.locator("#estimate")).to_contain_text("105 windows")


def test_a_selected_span_keeps_its_fractions_days_after_a_start_between_seconds(workspace, admit, page, tmp_path):
    paths = [
        write_recording(tmp_path / f"{day}.edf", driven_noise(2, 20, seed=day), start=START + timedelta(days=day))
        for day in (0, 3)
    ]
    patient = admit(*paths)
    first = load_patient(workspace, patient).recording_ids[0]
    correct_start(workspace.catalog, patient, first, START + timedelta(seconds=0.4))
    page.goto(f"/patients/{patient}/flow?span=259202.1234_259212.875")
    press(page, "Use the selected span")
    expect(field(page, "From")).to_have_value("2024-03-04 10:00:02.5234")
    choose(page, "Direction", "Not tested")
    assert run(page, workspace, patient).plan.settings.span == (259202.1234, 259212.875)
    page.get_by_role("link", name="Change these settings").click()
    expect(page.locator("#estimate")).to_contain_text("computed already")
    choose(page, "Preset", "Granger")
    expect(field(page, "Band from (Hz)")).to_have_value("0.1")
    expect(field(page, "To")).to_have_value("2024-03-04 10:00:13.275")


def test_picks_and_typed_values_outlast_presets_montages_measures_and_other_screens(workspace, admit, page, tmp_path):
    labels = ["LT1", "LT2", "LT3", "LT4", "RT1", "RT2"]
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(6, 30), labels=labels))
    page.goto(f"/patients/{patient}/flow?section=new")
    press(page, "LT4")
    press(page, "RT2")
    page.get_by_text("Advanced").click()
    for label, typed in (("To", "20.5"), ("Window (s)", "3"), ("Radius", "0.33")):
        field(page, label).fill(typed)
    analyse(workspace, patient)  # a colleague's
    choose(page, "Montage", "Bipolar")
    expect_picked(page, "LT1-LT2", "LT2-LT3")
    page.get_by_text("Picks not carried over: RT1.").wait_for()
    choose(page, "Montage", "As recorded")
    expect_picked(page, "LT1", "LT2", "LT3", "RT1")
    expect(page.locator("#channel-picker .notice")).to_be_hidden()
    choose(page, "Measure", "Granger causality")
    page.get_by_text("Changed, but not used by this measure: Radius.").wait_for()

    choose(page, "Preset", "Paluš")
    expect_picked(page, "LT1-LT2", "LT2-LT3")
    expect(page.locator("#form-changes")).to_contain_text("Changed by you: Channels, To, Window (s).")
    page.get_by_role("link", name="Summary", exact=True).click()
    settle(page)
    page.get_by_role("link", name="Flow", exact=True).click()
    press(page, "New analysis")
    expect(page.locator("#estimate")).to_contain_text("36 windows of 2 channels at 200 Hz")
    choose(page, "Measure", "Transfer entropy (fixed radius)")
    expect(field(page, "Radius")).to_have_value("0.33")
    page.reload()
    expect(field(page, "Radius")).to_have_value("0.33")
    expect_picked(page, "LT1-LT2", "LT2-LT3")
    analysis = run(page, workspace, patient)
    settings = analysis.plan.settings
    assert (settings.window, settings.step, settings.span, settings.parameters["radius"]) == (3, 0.5, (0, 20.5), 0.33)
    assert analysis.channels == ("LT1-LT2", "LT2-LT3")

    page.get_by_role("link", name="Change these settings").click()
    choose(page, "Montage", "Common average")
    expect_picked(page, "LT1", "LT2", "LT3")
    press(page, "Undo my changes")
    expect_picked(page, "LT1-LT2", "LT2-LT3")


def test_the_form_holds_what_it_shows_the_second_time(workspace, admit, page, tmp_path):
    def montage(*electrodes):
        return CustomMontage(name=name, traces=[{"electrode": each, "reference": "LT4"} for each in electrodes])

    def come_back():
        for screen in ("Summary", "Flow"):
            page.get_by_role("link", name=screen, exact=True).click()
            settle(page)

    name, chosen = secrets.token_hex(4), page.get_by_role("textbox", name="Montage")
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(4, 30)))
    save_montage(workspace.catalog, montage("LT1", "LT2"))
    try:
        page.goto(f"/patients/{patient}/flow")
        choose(page, "Preset", "Paluš")
        expect(chosen).to_have_value("Bipolar")
        page.evaluate("ictaflow.go(ictaflow.link('flow', { preset: 'default' }))")
        expect(chosen).to_have_value("As recorded")
        choose(page, "Preset", "Paluš")
        expect(chosen).to_have_value("Bipolar")

        choose(page, "Montage", name)
        expect_picked(page, "LT1-LT4", "LT2-LT4")
        save_montage(workspace.catalog, montage("LT1", "LT3"), montage("LT1", "LT2"))
        come_back()
        expect_picked(page, "LT1-LT4", "LT3-LT4")
        expect(chosen).to_have_value(name)
    finally:
        delete_montage(workspace.catalog, name)
    come_back()
    expect(page.locator("#estimate")).to_have_text("Give the montage.")
    expect(chosen).to_have_value("")
