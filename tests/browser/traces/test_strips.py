import numpy as np
from playwright.sync_api import expect

from compute.signals.model import Annotation
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.patient import load_patient
from tests.browser.driving import wait_in
from tests.browser.traces.viewer import (
    SPY_ON_TEXT,
    address_of,
    box_of,
    drawn,
    open_traces,
    picture_text,
    pixel_of,
    press,
    view_of,
)
from tests.dashboard.findings.made_patients import cut_short
from tests.patients import analyse, driven_noise, write_recording
from tests.processes import wait_until

_TREND_BAR = [0x6F, 0xA8, 0xDC]


def test_a_seizure_is_found_by_the_trend_the_annotations_and_the_spectrogram(page, admit, tmp_path):
    def strip_x(seconds):
        return box_of(page, f"box.left + (box.right - box.left) * {seconds} / 600")

    samples = driven_noise(seconds=600)
    samples[2:, 400 * 200 : 430 * 200] += 400 * np.sin(2 * np.pi * 20 * np.arange(30 * 200) / 200)
    said = [Annotation(onset=100, duration=0, text="<i>eyes</i>"), Annotation(onset=401, duration=0, text="button")]
    unfinished = {"columns": [], "progress": 0.25, "error": None}
    page.route("**/traces/trend", lambda route: route.fulfill(json=unfinished))  # or it is done too soon to be seen
    open_traces(page, admit(write_recording(tmp_path / "a.edf", samples, annotations=said)))
    expect(page.locator(".trend-progress progress")).to_have_attribute("value", "0.25")
    page.unroute_all()
    expect(page.locator(".trend-progress")).to_be_hidden()
    assert (
        pixel_of(page, ".stay-strip", strip_x(415), 20) == _TREND_BAR != pixel_of(page, ".stay-strip", strip_x(300), 20)
    )
    assert max(pixel_of(page, ".stay-strip", round(strip_x(100)), 3)) > 0  # the annotation's tick

    page.locator(".annotation", has_text="<i>eyes</i>").click()
    assert view_of(page)["t"] == 100
    press(page, "k", "k")
    assert view_of(page)["t"] == 401
    expect(page.locator(".said")).to_contain_text("no later annotation")

    press(page, *["Shift+ArrowDown"] * 3, "f")
    expect(page.locator(".spectrogram")).to_have_attribute("data-state", "drawn")
    during, before = (
        [
            sum(pixel_of(page, ".spectrogram", box_of(page, f"box.x({seconds})"), 108 - 106 * hertz / 70.5))
            for hertz in (20, 40)
        ]
        for seconds in (403, 398)
    )
    assert during[0] > max(during[1], *before) + 100
    press(page, "f")
    expect(page.locator(".spectrogram")).to_be_hidden()
    press(page, "j")
    assert view_of(page)["t"] == 100


def test_the_analysis_colours_the_trace_that_drives(page, workspace, admit, tmp_path):
    def orange(row):
        """The median over the page of red less blue, just above the trace's line."""
        places = box_of(page, f"[1.1, 3.1, 5.1, 7.1, 9.1].map((time) => [box.x(time), box.y({row}) - 9])")
        return np.median([red - blue for red, _, blue in (pixel_of(page, ".page", *place) for place in places)])

    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(seconds=45)))
    recording = load_patient(workspace, patient).recording_ids[0]
    halted = cut_short(workspace, patient, window=5)
    partial = analyse(workspace, patient, channels=("LT1", "LT2", "LT3"), span=(0, 20))
    whole = analyse(workspace, patient)
    open_traces(page, patient, sensitivity=5000)
    page.evaluate(SPY_ON_TEXT)
    wait_in(page, "() => (ictaflow.viewer.show({}), written.some((text) => /^Outflow.*: 0 to/.test(text)))")
    assert orange(0) > 100 > 50 > orange(3)
    press(page, "Shift+ArrowDown", "Alt+ArrowDown", "Escape")
    assert orange(1) > 100 > 50 > orange(0)
    press(page, "w", "r")
    assert orange(1) == 0
    assert "Top outflow" in page.evaluate("written")
    press(page, "w", "m")
    assert orange(0) == 0  # against the average it is another signal
    expect(page.locator(".caveats")).to_have_text("This montage was not analysed.")
    page.get_by_role("button", name="Show the flow (as recorded)").click()
    drawn(page)
    assert orange(1) > 100

    def is_grey(row):
        return max(pixel_of(page, ".page", *box_of(page, f"[box.left + 30, box.y({row}) - 3]"))) < 245

    choice = page.get_by_label("Analysis", exact=True)
    expect(choice).to_have_value(str(whole))
    assert not is_grey(3)
    choice.select_option(str(halted))
    expect(page.locator(".caveats")).to_have_text("The analysis is unfinished: only 56% of its windows are computed.")
    choice.select_option(str(partial))
    expect(page.locator(".caveats")).to_have_text("Not analysed: LT4.")
    wait_until(lambda: is_grey(3), seconds=15)
    assert (address_of(page)["analysis"], is_grey(2)) == (str(partial), False)
    press(page, "End")
    expect(page.locator(".caveats")).to_have_text("No values for this page. Not analysed: LT4.")
    assert is_grey(2)
    correct_channels(workspace.catalog, patient, {recording: {0: ChannelCorrection(unit="mV")}})
    expect(page.locator(".caveats")).to_contain_text("The analysis is out of date.")
    page.evaluate("ictaflow.setView({ analysis: 999999, values: 'baseline' })")
    expect(page.locator(".caveats")).to_contain_text("asked for is no longer there")
    expect(choice).to_have_value(str(whole))
    expect(page.locator(".flow-line")).to_contain_text("Outflow, bias")
    page.evaluate("ictaflow.viewer.flow.overStay().output = 'Second'")  # as if the measure had several
    wait_until(lambda: "of “Second”, not tested" in " ".join(picture_text(page)[1]), seconds=15)
