import mne
import pytest
from playwright.sync_api import expect

from compute.files.seizure_lists.marks import propose_seizures
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.patient import load_patient
from tests.browser.traces.viewer import open_traces, press
from tests.patients import driven_noise, source_of, write_recording

LABELS = ["Fp1", "F7", "T7", "P7", "O1", "A1", "A2", "ECG"]


def save_clip(page, path):
    with page.expect_download() as download:
        page.get_by_role("dialog").get_by_role("button", name="Save").click()
    download.value.save_as(path)
    expect(page.get_by_role("dialog")).to_have_count(0)
    return mne.io.read_raw_edf(path, verbose="error")


def test_a_clip_lacks_only_what_was_hidden_and_its_artefacts_are_bad_spans(page, workspace, admit, tmp_path):
    patient = admit(write_recording(tmp_path / "a.edf", driven_noise(8, 60), labels=LABELS))
    recording = load_patient(workspace, patient).recording_ids[0]
    artefacts = [(1, 2, ()), (3, 4, ("T7-P7",)), (5, None, ()), (6, 7, ("Fp1",)), (9, 12, ("A1",))]
    marks = [MarkContent(recording_id=recording, kind="artefact", onset=a, end=b, channels=c) for a, b, c in artefacts]
    add_marks(workspace.catalog, patient, marks)
    open_traces(page, patient, montage="longitudinal", channel="Fp1-F7")
    press(page, "h", "Control+e")
    page.get_by_role("checkbox", name="Leave out the hidden channels: Fp1").check()
    expect(page.get_by_role("dialog")).to_contain_text("needs them: F7.")
    clip = save_clip(page, tmp_path / "clip.edf")
    assert clip.ch_names == LABELS[1:]
    assert [(m["onset"], m["duration"], m["description"], m["ch_names"]) for m in clip.annotations] == [
        (1, 1, "BAD_artefact", ()),
        (3, 1, "BAD_artefact", ("T7", "P7")),
        (5, 0, "BAD_artefact (no end marked)", ()),
        (6, 1, "Artefact (Fp1)", ()),  # it spoils nothing that the clip holds
        (9, 1, "BAD_artefact (to 2 s after the clip)", ("A1",)),
    ]
    assert not propose_seizures(source_of(tmp_path / "clip.edf").recording)


def test_a_clip_begins_as_what_is_in_sight(page, admit, tmp_path):
    def first_span():
        press(page, "Control+e")
        span = [page.get_by_label(end, exact=True).input_value()[-9:-4] for end in ("From", "To")]
        press(page, "Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)
        return span

    open_traces(page, admit(write_recording(tmp_path / "a.edf")), start=0, t=5, span="2_4")
    press(page, "o")
    assert first_span() == ["00:02", "00:04"]
    page.evaluate("ictaflow.viewer.show({ start: 4.5 })")
    assert first_span() == ["00:00", "00:35"]
    press(page, "End")
    assert first_span() == ["01:50", "02:00"]


def test_a_marker_channel_at_minus_twelve_volts_is_saved(page, admit, tmp_path):
    info = mne.create_info(["C3", "C4"], 200, "eeg")
    samples = driven_noise(2, 10) / 1e6 + [[0], [-12.003]]
    mne.io.RawArray(samples, info, verbose="error").save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    open_traces(page, admit(tmp_path / "a_raw.fif"))
    press(page, "Control+e")
    assert save_clip(page, tmp_path / "clip.edf").get_data() == pytest.approx(samples, abs=2e-8)
