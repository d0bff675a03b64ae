"""A name in a file's header reaches nothing that IctaFlow keeps or gives out."""

import io
import json
import logging
import shutil

import numpy as np
import pytest
from matplotlib.text import Text
from pypdf import PdfReader

from compute.errors import InputError
from compute.files import identity
from compute.files.opening import open_path, read_source
from compute.signals.model import MatrixOptions
from compute.signals.source import digest_files
from dashboard.catalog.actor import Actor, acting_as
from dashboard.commands.blank_names import blank_names
from dashboard.pages.summary.recordings import draw_recordings, recordings_card
from dashboard.report.contents import write_report
from dashboard.services.imports import batch, storage
from dashboard.services.imports.background import Importer, ImportOptions
from dashboard.services.imports.blanking import blank_stored
from dashboard.services.imports.storage import add_recording, scratch_folder
from dashboard.services.imports.uploads import Announced, begin_upload, find_upload
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_recording
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import RELEASES, contents_of
from tests.compatibility.test_stored_data import assert_holds
from tests.compute.files import builders
from tests.compute.files.builders import everything, given, noise
from tests.compute.files.planted import NAME, PLANTED, holds_name
from tests.patients import add_files, analyse
from tests.processes import wait_until


def named_files(*folders):
    return [
        path for folder in folders for path in folder.rglob("*") if path.is_file() and holds_name(path.read_bytes())
    ]


def upload_of(workspace, files, code):
    upload = begin_upload(workspace, code, [Announced(name=path.name, size=path.stat().st_size) for path in files])
    for number, path in enumerate(files):
        upload.append(number, 0, path.stat().st_size, io.BytesIO(path.read_bytes()))
    return upload


def imported(workspace, upload):
    (importer := Importer(workspace)).start(upload, ImportOptions(matrices={}))
    wait_until(lambda: (run := importer.run_of(upload.id)) is None or run.state != "importing")
    return find_upload(workspace, upload.id).manifest


def as_an_earlier_release(workspace, monkeypatch, *paths):
    with monkeypatch.context() as earlier:
        earlier.setattr(storage, "blank_identity", lambda *_: True)
        earlier.setattr(storage, "amend_corrections", lambda *_, **__: True)
        return add_files(workspace, *paths)


def summary(workspace, patient):
    return str(recordings_card(ViewState(workspace, patient, {})))


@pytest.mark.parametrize("name", PLANTED)
def test_an_upload_leaves_no_name_and_is_known_again(workspace, tmp_path, name, caplog):
    caplog.set_level(logging.INFO)
    (folder := tmp_path / "given").mkdir()
    files = PLANTED[name](folder)
    originals, samples = [path.read_bytes() for path in files], everything(*builders.stored(*files))
    patient = imported(workspace, upload_of(workspace, files, "P-1")).patient
    (backups := tmp_path / "backups").mkdir()
    back_up(workspace.folder, backups / "all.zip")
    assert named_files(workspace.folder, backups) == []
    (source,) = load_patient(workspace, patient).timeline.sources
    np.testing.assert_array_equal(everything(source.recording, [workspace.folder / p for p in source.paths]), samples)
    with scratch_folder(workspace) as scratch:
        opened = batch.open_files(given(*files), scratch, lambda _: None, lambda *_: None)
        assert batch.store(workspace, None, opened, lambda *_: None)[1].repeated == (source.name,)
    assert source.digest == digest_files(opened.recordings[0][1])
    assert [path.read_bytes() for path in files] == originals
    assert named_files(workspace.folder) == []
    exported = list(draw_recordings(ViewState(workspace, patient, {})).table.rows)
    assert NAME not in f"{exported} {summary(workspace, patient)} {caplog.text}"
    assert "blank" not in summary(workspace, patient)


def test_an_analysis_and_its_report_hold_no_name(workspace, tmp_path, monkeypatch):
    signals = zip(("LA1", "LA2", "LA3"), noise(3, 200 * 40), strict=True)
    patient = add_files(workspace, builders.edf(tmp_path / "a.edf", signals, records=40))
    analyse(workspace, patient)
    printed, set_text = [], Text.set_text
    monkeypatch.setattr(Text, "set_text", lambda self, text: printed.append(str(text)) or set_text(self, text))
    write_report(report := io.BytesIO(), workspace, patient, {})
    printed += [page.extract_text() for page in PdfReader(report).pages]
    assert "P-1" in " ".join(printed)
    assert not holds_name(" ".join(printed).encode() + report.getvalue())
    assert named_files(workspace.folder) == []


def test_an_upload_is_not_copied_and_is_stored_once_if_its_import_is_repeated(workspace, tmp_path):
    upload = upload_of(workspace, PLANTED["edf"](tmp_path), "P-1")
    path = upload.given(0).path
    first = add_recording(workspace, "P-1", *open_path(path))
    assert path.samefile(next(workspace.folder.glob("recordings/*/0")))
    assert imported(workspace, upload).outcome.repeated == ("a.edf",)
    assert add_recording(workspace, "P-1", *open_path(tmp_path / "a.edf")).recording_id == first.recording_id


@pytest.mark.parametrize("link", ["hardlink_to", "symlink_to"])
def test_an_original_that_is_linked_into_the_data_folder_is_not_touched(workspace, tmp_path, link):
    (original,) = PLANTED["edf"](tmp_path)
    before = original.read_bytes()
    with scratch_folder(workspace) as scratch:
        try:
            getattr(scratch / "a.edf", link)(original)
        except OSError:
            pytest.skip("this system allows no such link")
        add_files(workspace, scratch / "a.edf")
    assert (original.read_bytes(), named_files(workspace.folder)) == (before, [])


def test_summary_says_what_cannot_be_cleaned(workspace, tmp_path):
    np.savetxt(path := tmp_path / "a.csv", noise(2, 300).T, delimiter=",", header=NAME)
    added = add_recording(workspace, "P-1", *open_path(path, MatrixOptions(rate=100)))
    assert "could not be blanked in 1 recording (Text matrix)" in summary(workspace, added.patient_id)
    assert [result.state for result in blank_stored(workspace)] == ["kept"]


def test_an_administrator_blanks_what_is_stored_linked_or_binned(workspace, tmp_path, monkeypatch, capsys):
    originals = [PLANTED[name](tmp_path)[0] for name in ("edf", "persyst", "micromed")]
    patient = as_an_earlier_release(workspace, monkeypatch, *originals)
    (linked := workspace.folder / "recordings" / digest_files(originals[:1]) / "0").unlink()
    linked.hardlink_to(originals[0])
    before = originals[0].read_bytes()
    bin_recording(workspace, patient, 3)
    assert "An earlier version stored 2 recordings" in summary(workspace, patient)
    with acting_as(Actor("cleo", "clinician")), pytest.raises(InputError):
        next(blank_stored(workspace))
    assert len(named_files(workspace.folder)) == 4
    blank_names()
    assert "blank in 3 recordings" in capsys.readouterr().out
    assert (named_files(workspace.folder), originals[0].read_bytes()) == ([], before)
    assert "earlier version" not in summary(workspace, patient)
    assert not add_recording(workspace, patient, *open_path(originals[0])).new


def test_blanking_that_is_cut_short_loses_nothing_and_can_be_repeated(workspace, tmp_path, monkeypatch):
    files = PLANTED["nihon_kohden"](tmp_path)
    patient = as_an_earlier_release(workspace, monkeypatch, files[0])
    (source,) = load_patient(workspace, patient).timeline.sources
    samples = read_source(workspace.folder, source, 0, [0, 1], 0, 200)

    def fail(*_):
        raise OSError("The disk has gone.")

    with monkeypatch.context() as failing:
        failing.setattr(identity, "replace", fail)
        with pytest.raises(InputError, match="1 recording could not be changed"):
            blank_names()
    assert "earlier version" in summary(workspace, patient)
    np.testing.assert_array_equal(read_source(workspace.folder, source, 0, [0, 1], 0, 200), samples)
    blank_names()
    assert named_files(workspace.folder) == []


def test_adding_a_file_again_blanks_the_copy_of_an_earlier_release(workspace, tmp_path, monkeypatch):
    (path,) = PLANTED["edf"](tmp_path)
    patient = as_an_earlier_release(workspace, monkeypatch, path)
    assert not add_recording(workspace, patient, *open_path(path)).new
    assert named_files(workspace.folder) == []


@pytest.mark.parametrize("release", sorted(path.name for path in RELEASES.iterdir()))
def test_a_releases_data_is_whole_after_blanking_and_so_is_its_backup(release, data_folder, tmp_path):
    shutil.copytree(RELEASES / release / "data", data_folder)
    edf = next(path for path in data_folder.glob("recordings/*/0") if path.read_bytes().startswith(b"0       "))
    with edf.open("r+b") as file:
        file.write(b"0       " + NAME.encode())
    with Workspace(data_folder) as workspace:
        assert {result.state for result in blank_stored(workspace)} == {"blanked"}
    back_up(data_folder, tmp_path / "all.zip")
    (restored := tmp_path / "restored").mkdir()
    restore(tmp_path / "all.zip", restored)
    assert named_files(data_folder, restored) == []
    with Workspace(restored) as workspace:
        assert_holds(contents_of(workspace), json.loads((RELEASES / release / "contents.json").read_text()))
