import json

import numpy as np
import pytest

from compute.files.spreadsheet import write_csv
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.marks import content_of, save_mark
from dashboard.catalog.montages import set_onset_montage
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.commands.onset import onset as onset_command
from dashboard.pages.onset.screen import ONSET
from dashboard.panels.onset.scalp import CHAINS, TWO_SIDES
from dashboard.services.analyses.findings import marker_findings
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.onsets import complete_onsets, patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import delete_patient
from dashboard.services.view_state import NothingToShowError, ViewState
from dashboard.services.workspace import Workspace
from tests.onsets import add_clip, planted


@pytest.fixture
def patient_id(workspace, tmp_path):
    return add_clip(workspace, tmp_path / "a.edf", planted(channels=8, after=20), channels=("LT6",))


def findings(workspace, patient_id, measure="recruited"):
    patient = load_patient(workspace, patient_id)
    assert complete_onsets(workspace, [patient]) == []
    return {row.source: row.value for row in marker_findings(workspace, patient) if row.measure == measure}


def drawings(workspace, patient_id, **query):
    view = ViewState(workspace, patient_id, query)
    assert ONSET.layout(view)
    return {panel.name: panel.draw(view) for panel in ONSET.panels if panel not in (CHAINS, TWO_SIDES)}


def test_the_command_and_the_findings_give_the_same_numbers(workspace, patient_id, tmp_path, capsys):
    assert marker_findings(workspace, load_patient(workspace, patient_id)) == []
    onset_command(tmp_path / "a.edf", 30, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert list(printed) == ["channels", "markers", "agreement", "recruited", "flattened", "side"]
    assert printed.pop("side") is None
    assert list(printed["markers"]) == ["fast_activity", "line_length", "ei", "outflow", "fragility"]
    channels = printed.pop("channels")
    for measure, values in {**printed.pop("markers"), **printed}.items():
        assert findings(workspace, patient_id, measure) == dict(zip(channels, values, strict=True))
    assert not load_patient(workspace, patient_id).analyses
    onset_command(tmp_path / "a.edf", 30)
    assert capsys.readouterr().out.startswith("LT6 changed first")


def test_a_moved_mark_a_bad_channel_and_a_montage_each_replace_the_result(workspace, patient_id):
    before, row = findings(workspace, patient_id), load_patient(workspace, patient_id).seizures[0].row
    save_mark(workspace.catalog, patient_id, row.id, content_of(row).model_copy(update={"onset": 28.0}), row.version)
    assert findings(workspace, patient_id)["LT6"] == before["LT6"] + 2
    correct_channels(workspace.catalog, patient_id, {row.recording_id: {5: ChannelCorrection(bad=True)}})
    assert set(findings(workspace, patient_id)) == set(before) - {"LT6"}
    set_onset_montage(workspace.catalog, patient_id, "bipolar")
    assert "LT1-LT2" in findings(workspace, patient_id)
    assert len(list(workspace.folder.glob("chunks/*/*"))) == 1


def test_onsets_are_backed_up_and_deleted_with_their_recording(workspace, patient_id, tmp_path):
    findings(workspace, patient_id)
    rows = marker_findings(workspace, load_patient(workspace, patient_id))
    back_up(workspace.folder, tmp_path / "backup.zip")
    (folder := tmp_path / "restored").mkdir()
    restore(tmp_path / "backup.zip", folder)
    with Workspace(folder) as restored:
        assert marker_findings(restored, load_patient(restored, patient_id)) == rows
    delete_patient(workspace, patient_id)
    assert not list(workspace.folder.glob("chunks/*"))


def test_a_failure_is_told_with_its_cause_but_no_file_name_reaches_a_viewer(workspace, patient_id):
    (path,) = workspace.folder.glob("recordings/*/0")
    aside = path.rename(path.with_name("aside"))
    (failure,) = complete_onsets(workspace, [load_patient(workspace, patient_id)], pictures=True)
    assert "a.edf is no longer at" in failure
    with acting_as(Actor("vi", "viewer")), pytest.raises(NothingToShowError, match=r"^This seizure could not be"):
        ONSET.panels[1].draw(ViewState(workspace, patient_id, {}))
    aside.rename(path)
    assert findings(workspace, patient_id)["LT6"] is not None
    with acting_as(Actor("vi", "viewer")):
        assert patient_onsets(workspace, load_patient(workspace, patient_id)).read(1)


def test_every_panel_shows_two_alike_seizures_and_exports_its_table(workspace, tmp_path):
    samples = np.hstack([planted(channels=20, after=20, seed=seed) for seed in (0, 1)])
    patient_id = add_clip(workspace, tmp_path / "a.edf", samples, (30,), end=50, channels=("LT6",))
    row = load_patient(workspace, patient_id).seizures[0].row
    save_mark(workspace.catalog, patient_id, "2" * 32, content_of(row).model_copy(update={"onset": 80, "end": 99}), 0)
    complete_onsets(workspace, [load_patient(workspace, patient_id)], pictures=True)
    drawn = drawings(workspace, patient_id, seizure="2")
    for drawing in (
        drawing
        for name, drawing in drawn.items()
        if name not in ("onset-status", "onset-summary", "onset-basis", "suspect-channels")
    ):
        assert drawing.figure.to_json()
        assert drawing.reading
        assert write_csv(drawing.table.header, drawing.table.rows).count(b"\n") > 2
    eeg, heatmap = (drawn[name].figure.layout for name in ("onset-eeg", "onset-heatmap"))
    assert (eeg.xaxis.range, eeg.yaxis.ticktext) == (heatmap.xaxis.range, heatmap.yaxis.ticktext)
    assert (eeg.meta["zero"], eeg.meta["rows"][:4]) == (80, ["LT6", "LT5", "LT7", "LT2"])
    assert eeg.yaxis.ticktext[0].startswith("◆ LT6")
    assert drawn["onset-across"].headline.endswith("in both seizures. The seizures start alike.")
    view = ViewState(workspace, patient_id, {"seconds": "all", "threshold": "9999", "bias": "100"})
    for heat in ("size", "fast", "line", "fragility", "flow"):
        assert np.isfinite(ONSET.panels[3].draw(view.changed(heat=heat)).figure.data[0].z).all()
    assert ONSET.panels[6].draw(view).headline == "At these settings, no channel turns to fast activity."


@pytest.mark.parametrize(
    ("samples", "at"),
    [(planted({}, channels=1), 30), (np.zeros((3, 5120)), 10), (planted({}, before=1, after=1), 2)],
    ids=["one channel", "flat", "two seconds"],
)
def test_a_poor_clip_draws_what_it_can(workspace, tmp_path, samples, at):
    patient_id = add_clip(workspace, tmp_path / "a.edf", samples, (at,))
    assert complete_onsets(workspace, [load_patient(workspace, patient_id)], pictures=True) == []
    view, refused = ViewState(workspace, patient_id, {}), []
    for panel in ONSET.panels:
        try:
            drawing = panel.draw(view)
        except NothingToShowError:
            refused.append(panel.name)
        else:
            assert drawing.figure is None or drawing.figure.to_json()
    assert refused[-2:] == ["onset-chains", "onset-sides"]
    assert set(refused[:-2]) <= {"onset-index", "onset-heatmap"}
    assert ONSET.panels[4].draw(view).notes
