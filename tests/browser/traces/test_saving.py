import mne
import numpy as np
import pytest
from matplotlib.image import imread

from compute.signals.model import Annotation
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.patient import load_patient
from tests.browser.traces.viewer import SPY_ON_TEXT, box_of, open_traces, press, saved, type_line
from tests.patients import write_recording


@pytest.fixture
def patient(admit, workspace, tmp_path):
    said = [Annotation(onset=12, duration=0, text="Harry wakes")]
    patient = admit(write_recording(tmp_path / "Harry.edf", annotations=said))
    recording = load_patient(workspace, patient).recording_ids[0]
    marks = [
        MarkContent(recording_id=recording, onset=13.25, end=17, channels=("LT2", "Harry"), type="Harry's usual"),
        MarkContent(recording_id=recording, kind="note", onset=18, note="Harry eats"),
    ]
    add_marks(workspace.catalog, patient, marks)
    return patient


def test_the_page_is_saved_as_a_picture_with_its_settings_and_no_identifier(page, patient):
    open_traces(page, patient, start=10, sensitivity=20)
    page.locator(".mark.note").wait_for()
    page.evaluate(SPY_ON_TEXT.replace("window.written.push(text)", "this.canvas.isConnected || written.push(text)"))
    with page.expect_download() as download:
        press(page, "Control+s")
    written = " ".join(page.evaluate("written"))
    assert all(words in written for words in ("As recorded", "20 µV/mm", "high filter 70 Hz", "Seizure 1", "Note"))
    assert "Harry" not in written + download.value.suggested_filename
    picture = imread(download.value.path(), "png")
    assert picture.shape[1] == box_of(page, "box.width")
    assert (picture[..., 2] - picture[..., 0] > 0.2).sum() > 10_000  # the blue of the traces


def test_a_saved_clip_opens_in_mne_with_the_same_samples_and_marks(page, patient, tmp_path):
    open_traces(page, patient, t=15, span="11_20", pick="LT2:LT4")
    press(page, "t", "Escape")
    saved(page)
    press(page, "Control+e")
    page.get_by_label("Leave out the hidden channels").check()
    page.get_by_label("To", exact=True).select_text()
    with page.expect_download() as download:
        type_line(page, "10:00:21")
    download.value.save_as(path := tmp_path / "clip.edf")
    clip, whole = (mne.io.read_raw_edf(each, verbose="error") for each in (path, tmp_path / "Harry.edf"))
    assert (clip.ch_names, clip.info["sfreq"]) == (["LT2", "LT3", "LT4"], 200)
    np.testing.assert_allclose(clip.get_data() * 1e6, whole.get_data()[1:, 11 * 200 : 21 * 200] * 1e6, atol=0.004)
    marks = [(mark["onset"], mark["duration"], mark["description"]) for mark in clip.annotations]
    assert marks == [(2.25, 3.75, "Seizure (LT2)"), (4, 0, "Note"), (7, 0, "Note")]
    assert b"Harry" not in path.read_bytes()
    assert clip.info["meas_date"].isoformat().startswith("1985-01-01T00:00:00")
