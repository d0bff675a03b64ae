"""What the toolbar and a saved picture say of a page is what MNE gives for that montage and those filters."""

import json
import re
import secrets
from datetime import timedelta

import mne
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import optimize, signal

from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.montages import delete_montage, save_montage
from tests.browser.driving import wait_in
from tests.browser.traces.viewer import SPY_ON_TEXT, drawn, open_traces, picture_text, press, shown
from tests.dashboard.findings.made_patients import mark_bad
from tests.patients import START, write_recording

CAP = ["Fp1", "F7", "T3", "T5", "O1", "C3", "Cz"]
PAIRS = ["FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FZ-CZ"]
OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
EVERY_MONTAGE = ["As recorded", "Common average", "Bipolar", "Longitudinal bipolar", "Transverse bipolar"]
_DRAWN = """() => {
    const { page, stay, box } = ictaflow.viewer.state.frame;
    const lines = page.pieces.flatMap(({ rows, lines, start, step }) =>
        rows.map((row, at) => ({ ...stay.traces[box.first + row], start, step, values: [...lines[at]] })));
    return JSON.stringify(lines.filter(({ kind }) => kind === "eeg"));
}"""


def noise(labels, rate, seconds=30):
    return np.random.default_rng(5).normal(0, 40, (len(labels), rate * seconds))


def offered(page, key):
    return page.locator(f"select[name={key}] option").all_inner_texts()


def on_toolbar(page):
    return [page.locator(f"select[name={key}] option:checked").inner_text() for key in ("low", "high", "notch")]


def caption_of(page):
    lines = picture_text(page)[1]
    return " ".join(lines[next(place for place, line in enumerate(lines) if "µV/mm" in line) :])


def read_with_mne(path):
    """Under today's names, in capitals. MNE numbers a label that is there twice."""
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    names = {label: re.sub(r"^EEG |-REF$|-0$", "", label.upper()) for label in raw.ch_names}
    return raw.rename_channels({label: OLD_NAMES.get(name, name) for label, name in names.items()})


def corner_for(hertz, order, kind, rate):
    """The Butterworth corner that, run both ways, leaves a wave at `hertz` 71% of its height."""

    def excess(corner):
        sections = signal.butter(order, corner, kind, fs=rate, output="sos")
        return abs(signal.sosfreqz(sections, [hertz], fs=rate)[1][0]) ** 2 - 0.5**0.5

    return optimize.brentq(excess, hertz / 10, 0.4999 * rate)


def as_captioned(raw, caption, names):
    """MNE's traces, made from nothing but the caption's words and the traces' labels."""
    raw, rate = raw.copy(), raw.info["sfreq"]
    montage = caption.partition("   ·")[0]
    if montage == "Common average":
        bad = re.search(r"average as bad: (\w+)\.", caption)
        good = [name for name in names if not bad or name != bad[1].upper()]
        raw.pick(names).set_eeg_reference(good, verbose="error")
    elif montage != "As recorded":
        anodes, cathodes = map(list, zip(*(name.split("-") for name in names), strict=True))
        raw = mne.set_bipolar_reference(raw, anodes, cathodes, names, verbose="error")
    raw.pick(names)
    said = re.search(r"Low filter (\S+)(?: Hz)?, high filter (\S+)(?: Hz)?, notch (\S+)", caption).groups()
    low, high, notch = (0 if word == "off" else float(word) for word in said)
    stages = [
        low and (corner_for(low, 1, "highpass", rate), None, 1),
        high and (None, corner_for(high, 2, "lowpass", rate), 2),
        notch and (notch * 61 / 60, notch * 59 / 60, 1),
    ]
    for below, above, order in filter(None, stages):
        design = {"order": order, "ftype": "butter"}
        raw.filter(below, above, method="iir", iir_params=design, skip_by_annotation=(), verbose="error")
    return raw.get_data(names) * 1e6, ["Off" if word == "off" else f"{word} Hz" for word in said]


def difference_from_mne(page, raw):
    """The largest, in µV and as a share of the tallest trace's range."""
    lines = json.loads(page.evaluate(_DRAWN))
    expected, filters = as_captioned(raw, caption_of(page), [line["name"].upper() for line in lines])
    assert on_toolbar(page) == filters
    values, first = np.array([line["values"] for line in lines]), round(lines[0]["start"] * raw.info["sfreq"])
    assert lines[0]["step"] == pytest.approx(1 / raw.info["sfreq"])
    largest = np.abs(values - expected[:, first : first + values.shape[1]]).max()
    return largest, largest / np.ptp(values, axis=1).max()


def check_every_montage(page, patient, path, filters):
    raw = read_with_mne(path)
    open_traces(page, patient, start=int(raw.times[-1] / 2), length=2, rows=64, montage="recorded")
    differences = []
    for title in [title for title in offered(page, "montage") if title in EVERY_MONTAGE]:
        page.locator("select[name=montage]").select_option(label=title)
        for low, high, notch in filters:
            page.evaluate("(view) => ictaflow.viewer.show(view)", {"low": low, "high": high, "notch": notch})
            drawn(page)
            assert caption_of(page).startswith(f"{title} ")
            differences.append(difference_from_mne(page, raw))
    microvolts, share = np.max(differences, axis=0)
    print(f"{path.name}: {len(differences)} captions, at most {microvolts:.3g} µV or {share:.2g} of the range")
    assert share < 1e-3


@pytest.mark.parametrize("file", ["chb01_03_seizure.edf", "scalp_seizure_8ch.edf"])
def test_real_scalp_eeg_is_as_captioned(page, admit, shared, file):
    path = shared / "recordings" / file
    check_every_montage(page, admit(path), path, [(1, 70, 50)])


@pytest.mark.study
@pytest.mark.parametrize(
    "file",
    [
        "recordings/chb01_03_seizure.edf",
        "recordings/chb01_03_baseline.edf",
        "recordings/scalp_seizure_8ch.edf",
        "files/public/nihon_kohden/MB0400FU.EDF",
    ],
)
def test_real_scalp_eeg_is_as_captioned_through_many_filters(page, admit, shared, file):
    filters = [(0, 0, 0), (1, 70, 0), (0.3, 35, 50), (0.5, 15, 60), (5, 100, 60), (30, 15, 0), (80, 70, 50), (0, 50, 0)]
    check_every_montage(page, admit(shared / file), shared / file, filters)


def test_filters_that_cannot_be_applied_are_neither_offered_nor_claimed(page, admit, tmp_path):
    path = write_recording(tmp_path / "a.edf", noise(CAP, 100), 100, CAP)
    patient, raw = admit(path), read_with_mne(path)
    open_traces(page, patient, start=14, length=2, notch=50)
    assert (on_toolbar(page), offered(page, "notch")) == (["1 Hz", "Off", "Off"], ["Off"])
    assert (offered(page, "high"), offered(page, "low")[-1]) == (["15 Hz", "30 Hz", "35 Hz", "Off"], "30 Hz")
    expect(page.locator(".notes")).to_have_text("Recorded at 100 Hz, too slowly for the chosen high filter and notch.")
    assert difference_from_mne(page, raw)[1] < 1e-3
    page.evaluate("ictaflow.viewer.show({ low: 30, high: 15, montage: 'transverse' })")
    drawn(page)
    assert (on_toolbar(page), offered(page, "high")) == (["30 Hz", "Off", "Off"], ["35 Hz", "Off"])
    assert difference_from_mne(page, raw)[1] < 1e-3
    page.evaluate(SPY_ON_TEXT)
    page.evaluate("ictaflow.viewer.show({ spectrum: 'C3-Cz' })")
    wait_in(page, "() => written.includes('C3-Cz, unfiltered')")


def test_a_picture_names_every_exception(page, workspace, admit, tmp_path):
    labels = [*CAP, "SpO2"]
    patient = admit(write_recording(tmp_path / "a.edf", noise(labels, 256), 256, labels))
    mark_bad(workspace, patient, "O1")
    open_traces(page, patient, start=14, length=2, notch=60, montage="average")
    assert difference_from_mne(page, read_with_mne(tmp_path / "a.edf"))[1] < 1e-3
    page.evaluate("ictaflow.viewer.show({ pick: 'F7:SpO2', gains: 'C3:2' })")
    drawn(page)
    assert caption_of(page).partition("Negative up ")[2] == (
        "7 of 8 channels are shown. Left out of the average as bad: O1. "
        "SpO2: unfiltered. At the sensitivity written on the trace: C3. "
        "Scaled to the row, positive up: SpO2. Grey where marked bad: O1."
    )


def test_each_page_of_unlike_files_has_its_own_caption(page, admit, tmp_path):
    fast = write_recording(tmp_path / "a.edf", noise(CAP, 256, 10), 256, CAP)
    slow = write_recording(tmp_path / "b.edf", noise(PAIRS, 100, 10), 100, PAIRS, START + timedelta(seconds=10))
    open_traces(page, admit(fast, slow), start=12, length=4, montage="average", sensitivity=50)
    assert caption_of(page).startswith("As recorded   ·   50 µV/mm   ·   Low filter 1 Hz, high filter off, notch off")
    expect(page.locator(".notes")).to_contain_text("Left as recorded: Fp1-F7")
    press(page, "PageUp")
    caption = caption_of(page)
    assert caption.startswith("Common average   ·   50 µV/mm   ·   Low filter 1 Hz, high filter 70 Hz, notch off")
    assert "Fz-Cz (2 to 4 s into the page)." in caption
    assert "1 more: low filter 1 Hz, high filter off, notch off (2 to 4 s into the page)." in caption
    assert on_toolbar(page) == ["1 Hz", "70 Hz", "Off"]


def test_a_bipolar_recording_is_offered_only_what_follows_from_its_pairs(page, workspace, admit, tmp_path):
    electrodes = noise(range(7), 200)
    pairs = electrodes[[0, 1, 2, 3, 5]] - electrodes[[1, 2, 3, 4, 6]]
    patient = admit(write_recording(tmp_path / "a.edf", pairs, 200, PAIRS))
    name, useless = secrets.token_hex(4), secrets.token_hex(4)
    save_montage(workspace.catalog, CustomMontage(name=useless, traces=[{"electrode": "Fp1", "reference": "average"}]))
    try:
        open_traces(page, patient, montage="average", start=14, length=2, low=0, high=0, pick="Fp1-F7:F7-T7")
        assert offered(page, "montage") == ["As recorded"]
        expect(page.locator(".notes")).to_contain_text("Shown as recorded. A recording that is already bipolar")
        assert caption_of(page).startswith("As recorded ")
        press(page, "m")
        expect(page.locator(".said")).to_contain_text("No other montage suits")
        press(page, "d")
        page.get_by_role("button", name="Turn the pair round").last.click()
        page.get_by_label("Add electrodes").press_sequentially("o1 t3 FP1 Cz\n")
        page.get_by_label("Reference").first.fill("t5")
        page.get_by_label("Name").fill(name)
        expect(page.get_by_label("Reference").first).to_have_value("P7")
        expect(page.locator(".absent")).to_have_count(0)
        press(page, "Enter")
        expect(page.get_by_role("dialog")).to_have_count(0)
        drawn(page)
        assert shown(page) == ["Fp1-P7", "T7-F7", "O1-T7", "T7-Fp1"]
        expect(page.locator(".notes")).to_contain_text("cannot give them: Fp1-Cz")
        expected = (electrodes[[0, 2, 4, 2]] - electrodes[[3, 1, 2, 0]])[:, 2799:3201]
        np.testing.assert_allclose([line["values"] for line in json.loads(page.evaluate(_DRAWN))], expected, atol=0.1)
        open_traces(page, admit(write_recording(tmp_path / "b.edf", noise(CAP, 200), 200, CAP)), montage=name)
        assert shown(page) == ["Fp1-P7", "T7-F7", "O1-T7", "T7-Fp1", "Fp1-Cz"]
        assert {name, useless} <= set(offered(page, "montage"))
    finally:
        delete_montage(workspace.catalog, name)
        delete_montage(workspace.catalog, useless)
