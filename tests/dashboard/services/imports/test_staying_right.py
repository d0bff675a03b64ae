"""Marks, areas, saved views and analyses when channels are renamed, files are added, or a file is read again."""

import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from compute.files.formats import registry
from compute.files.opening import open_path, read_source
from compute.findings.areas.layout import Area, Grid, Layout
from compute.signals.model import MatrixOptions
from compute.signals.position import Position
from dashboard.catalog.agenda import list_agenda, save_view
from dashboard.catalog.corrections import correct_channels, correct_start
from dashboard.catalog.layouts import set_layout
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.patients import list_patients
from dashboard.catalog.recordings import ChannelCorrection, amend_corrections
from dashboard.catalog.tables import RecordingRow
from dashboard.pages.summary.overview import draw_warnings
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.imports import rereading
from dashboard.services.imports.people import doubts
from dashboard.services.imports.rereading import read_again, read_outdated_again
from dashboard.services.imports.storage import add_recording
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import RELEASES
from tests.compute.files.builders import edf, gdf, neuralynx, noise, stamps, stored
from tests.processes import ictaflow, wait_until

NAMES = ["G1", "G2", "G3"]


def written(path, names=NAMES, **header):
    path.parent.mkdir(exist_ok=True)
    return edf(path, zip(names, noise(len(names), 2560, seed=len(str(path))), strict=True), records=20, **header)


def add(workspace, path, matrix=None):
    return add_recording(workspace, "A", *open_path(path, matrix))


def test_marks_areas_grids_and_positions_follow_a_rename(workspace, tmp_path):
    add(workspace, written(tmp_path / "a.edf"))
    add_marks(workspace.catalog, 1, [MarkContent(recording_id=1, onset=1, channels=("G1", "G1-G2", "Q9"))])
    layout = Layout(
        areas=(Area(name="G", channels=("G1", "G2")),),
        grids=(Grid(name="G", rows=2, columns=2, channels=("G1", "", "", "G2")),),
        positions=(Position(name="G1", x=1, y=2, z=3),),
    )
    set_layout(workspace.catalog, 1, layout)
    correct_channels(workspace.catalog, 1, {1: {0: ChannelCorrection(name="H1")}})
    patient = load_patient(workspace, 1)
    assert patient.marks[0].row.channels == ["H1", "H1-G2", "Q9"]
    assert patient.layout.model_dump_json() == layout.model_dump_json().replace("G1", "H1")
    assert "No recording has Q9, named in the marks" in str(draw_warnings(ViewState(workspace, 1, {})).content)


def test_saved_views_keep_to_their_eeg(workspace, tmp_path):
    add(workspace, written(tmp_path / "a.edf"))
    save_view(workspace.catalog, 1, "Onset", "/patients/1/traces?t=5&span=4_20&first=2")
    add(workspace, written(tmp_path / "earlier.edf", time="10.18.50"))
    assert list_agenda(workspace.catalog)[0][0].address == "/patients/1/traces?t=105.000&span=104.000_120.000&first=2"
    correct_start(workspace.catalog, 1, 2, datetime(2020, 1, 2, 10, 20, 50))
    assert list_agenda(workspace.catalog)[0][0].address == "/patients/1/traces?t=5.000&span=4.000_20.000&first=2"


def test_a_wrong_rate_is_corrected_and_the_analysis_named(workspace, tmp_path):
    np.save(tmp_path / "a.npy", noise(3, 8000))
    add(workspace, tmp_path / "a.npy", MatrixOptions(rate=200))
    add_marks(workspace.catalog, 1, [MarkContent(recording_id=1, onset=10, end=20)])
    correct_channels(workspace.catalog, 1, {1: {0: ChannelCorrection(name="H1")}})
    job = start_analysis(workspace, 1, default_plan(workspace, load_patient(workspace, 1)))
    wait_until(lambda: workspace.scheduler.progress(job) is None)
    assert read_again(workspace, 1, 1) == []
    assert load_analysis(workspace, load_patient(workspace, 1), job).out_of_date is None
    assert "the rate" in read_again(workspace, 1, 1, rate=400)
    patient = load_patient(workspace, 1)
    assert (patient.timeline.end, patient.marks[0].onset, patient.marks[0].end) == (20, 5, 10)
    assert patient.timeline.sources[0].recording.channels[0].name == "H1"
    assert f"run again: “{patient.analyses[0].title}”" in str(draw_warnings(ViewState(workspace, 1, {})).content)


def test_a_new_version_of_a_reader_reaches_stored_files(workspace, tmp_path, monkeypatch):
    (tmp_path / "channels.tsv").write_text("name\ttype\tstatus\nG2\tSEEG\tbad\nG3\tMISC\tgood\n")
    add(workspace, written(tmp_path / "a.edf"))
    add_marks(workspace.catalog, 1, [MarkContent(recording_id=1, onset=1, channels=("G1",))])
    place, old = next((n, known) for n, known in enumerate(registry.FORMATS) if known.name == "edf")

    def scan(files):
        found = old.scan(files)
        return replace(found, signals=[replace(found.signals[0], label="K1"), *found.signals[1:]])

    def read_with(known):
        formats = [*registry.FORMATS[:place], known, *registry.FORMATS[place + 1 :]]
        monkeypatch.setattr(registry, "FORMATS", formats)
        monkeypatch.setattr("compute.files.formats.recognising.FORMATS", formats)
        read_outdated_again(workspace)
        return load_patient(workspace, 1)

    assert read_with(replace(old, scan=scan)).marks[0].row.channels == ["G1"]
    patient = read_with(replace(old, scan=scan, version=old.version + 1))
    assert patient.marks[0].row.channels == ["K1"]
    channels = [(c.name, c.kind, c.bad) for c in patient.timeline.sources[0].recording.channels]
    assert channels == [("K1", "eeg", False), ("G2", "eeg", True), ("G3", "other", False)]


def test_a_corrected_unit_is_not_applied_on_top_of_a_mended_reader(workspace, tmp_path):
    recording, paths = open_path(gdf(tmp_path / "a.gdf", values := noise(2, 200), "1.25", units=["mV", "uV"]))
    layout = {key: value for key, value in recording.layout.items() if key != "scales"}  # mV were taken for volts
    add_recording(workspace, "A", recording.model_copy(update={"layout": layout}), paths)
    correct_channels(workspace.catalog, 1, {1: {0: ChannelCorrection(unit="nV"), 1: ChannelCorrection(unit="mV")}})
    for _ in range(2):
        source = load_patient(workspace, 1).timeline.sources[0]
        np.testing.assert_allclose(read_source(workspace.folder, source, 0, [0, 1], 0, 200), values * 500, atol=1e-6)
        read_again(workspace, 1, 1)
    assert "replaces the one that was set for G1." in source.recording.warnings[0]


def test_a_file_that_has_just_been_read_is_not_said_to_be_read_by_an_earlier_version(workspace, tmp_path, monkeypatch):
    def outdate():
        with workspace.catalog.write() as session:
            session.get_one(RecordingRow, 1).header = old.model_dump_json()

    def flagged():
        return "earlier version" in " ".join(load_patient(workspace, 1).recordings[1].warnings)

    def overtaken(*arguments):
        monkeypatch.setattr(rereading, "_scan", scan)
        read_again(workspace, 1, 1)
        return scan(*arguments)

    add(workspace, path := written(tmp_path / "a.edf"))
    old, scan = open_path(path)[0].model_copy(update={"read_by": "edf 0.0"}), rereading._scan
    outdate()
    monkeypatch.setattr(rereading, "_scan", overtaken)
    read_outdated_again(workspace)
    assert not flagged()
    outdate()
    next(workspace.folder.glob("recordings/*/0")).unlink()
    read_outdated_again(workspace)
    assert flagged()
    stale = load_patient(workspace, 1).recordings[1].warnings[0]
    add(workspace, path)
    assert not flagged()
    with workspace.catalog.change("noted", 1) as session:
        amend_corrections(session.get_one(RecordingRow, 1), note=stale)
    read_outdated_again(workspace)
    assert not flagged()


def test_two_rates_of_one_neuralynx_session_are_one_person(workspace, tmp_path):
    def opened(shaft, rate, start):
        return stored(*neuralynx(tmp_path, noise(2, 512), [start], rate=rate, shaft=shaft))[0]

    assert not doubts(workspace, None, [opened("LA", 1000, 0), opened("mLA", 2000, 0.1)])
    assert doubts(workspace, None, [opened("LA", 1000, 0), opened("mLA", 2000, 60)])


def test_a_new_guess_at_the_encoding_changes_no_stored_name_or_mark(workspace, tmp_path, monkeypatch):
    notes = stamps(range(20), {1: "+1\x14ЭЭГ\x14seizure\x14ЭМГ\x14\0".encode("cp1251")})
    path = written(tmp_path / "a.edf", ["G1", "G2", "ЭКГ".encode("cp1251")], notes=notes)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("compute.files.text.encoding_of", lambda _: "cp1251")
        add(workspace, path)
    assert open_path(path)[0].channels[2].label != "ЭКГ"
    assert read_again(workspace, 1, 1) == []
    recording = load_patient(workspace, 1).timeline.sources[0].recording
    assert (recording.channels[2].name, recording.channels[2].kind) == ("ЭКГ", "ecg")
    assert [mark.text for mark in recording.annotations] == ["ЭЭГ", "seizure", "ЭМГ"]


@pytest.mark.parametrize("release", sorted(path.name for path in RELEASES.iterdir()))
def test_released_recordings_read_the_same_and_keep_their_analyses(tmp_path, release):
    with Workspace(shutil.copytree(RELEASES / release / "data", tmp_path / "released")) as workspace:
        read_outdated_again(workspace)
        for patient in (load_patient(workspace, row.id) for row in list_patients(workspace.catalog)):
            for recording in (source.recording for source in patient.timeline.sources):
                assert recording.read_by in registry.current_versions()
                assert not any("read again" in warning for warning in recording.warnings)
            assert not any(load_analysis(workspace, patient, row.id).out_of_date for row in patient.analyses)


def test_several_people_do_not_become_one_patient_unseen(workspace, tmp_path):
    (folder := tmp_path / "bids").mkdir()
    first = written(folder / "sub-01" / "night.edf")
    written(folder / "sub-02" / "day.edf")
    refused = ictaflow("import", folder, "--patient", "A", check=False)
    assert refused.returncode
    assert "sub-01 and sub-02" in refused.stderr
    assert not list_patients(workspace.catalog)
    add(workspace, first)
    other = written(tmp_path / "other.edf", ["LA1", "LA2"])
    assert "shares no channel" in " ".join(ictaflow("import", other, "--patient", "A").stderr.split())
    assert len(load_patient(workspace, 1).recording_ids) == 2
