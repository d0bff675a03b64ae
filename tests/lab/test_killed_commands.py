"""What a killed backup, restore or export leaves behind."""

import os
import zipfile

import pytest

from dashboard.services.lab.backup import back_up
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import contents_of
from tests.lab.halting import halted, kill_at
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server, ictaflow

BACKUP = "dashboard.services.lab.backup"
on_linux = pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="only Linux has files without a name")


@pytest.fixture
def older(workspace, tmp_path):
    """A good backup, alone in its folder."""
    path = write_recording(tmp_path / "a.edf", driven_noise(seconds=40))
    analyse(workspace, add_files(workspace, path), estimator="granger")
    (tmp_path / "out").mkdir()
    back_up(workspace.folder, tmp_path / "out" / "older")
    return tmp_path / "out" / "older"


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@on_linux
def test_a_killed_writer_leaves_nothing_beside_its_target(older, tmp_path):
    before = files_in(older.parent)
    kill_at(tmp_path, f"{BACKUP}._add", "backup", older.parent, call=2)
    kill_at(tmp_path, "os.link", "findings", 1, "--out", older)
    kill_at(tmp_path, "os.link", "analyze", tmp_path / "a.edf", "--estimator", "granger", "--out", older)
    kill_at(tmp_path, "dashboard.report.contents.write_report", "report", 1, "--out", older)
    assert files_in(older.parent) == before


def test_a_named_draft_goes_with_the_next_backup_unless_its_writer_lives(older, tmp_path):
    out, own = older.parent, older.with_name(".mine.draft")
    own.write_text("Someone's own.")
    before, midway = files_in(out), {"call": 2, "NO_UNNAMED_FILES": "1"}
    with halted(tmp_path, f"{BACKUP}._add", "backup", out / "slow.zip", **midway) as finish:
        (living,) = set(out.iterdir()) - {older, own}
        kill_at(tmp_path, f"{BACKUP}._add", "backup", out / "killed.zip", **midway)
        (abandoned,) = set(out.iterdir()) - {older, own, living}
        assert abandoned.stat().st_size
        ictaflow("backup", out / "next.zip")
        assert set(out.iterdir()) == {older, own, living, out / "next.zip"}
        finish()
    assert files_in(out).keys() == {*before, "next.zip", "slow.zip"}
    assert files_in(out).items() > before.items()
    with zipfile.ZipFile(out / "slow.zip") as archive:
        assert archive.testzip() is None


@pytest.mark.parametrize(
    ("at", "call"), [(f"{BACKUP}.writing", 2), (f"{BACKUP}.replace", 3), (f"{BACKUP}.Path.rmdir", 1)]
)
def test_a_killed_restore_is_never_opened_and_the_next_succeeds(workspace, older, tmp_path, monkeypatch, at, call):
    monkeypatch.setenv("ICTAFLOW_DATA", str(folder := tmp_path / "volume"))
    (folder / "lost+found").mkdir(parents=True)
    mounted = folder.stat().st_ino
    kill_at(tmp_path, at, "restore", older, call=call)
    for command in (["user", "list"], ["backup", tmp_path]):
        assert "is unfinished" in ictaflow(*command, check=False).stderr
    with pytest.raises(AssertionError, match="is unfinished"), Server(folder):
        pass

    (own := folder / "thesis.docx").write_text("Someone's own.")
    left = set(folder.rglob("*"))
    assert "not empty" in ictaflow("restore", older, check=False).stderr
    assert set(folder.rglob("*")) == left
    own.unlink()

    ictaflow("restore", older)
    ictaflow("user", "list")
    assert folder.stat().st_ino == mounted
    with Workspace(folder) as restored:
        assert contents_of(restored) == contents_of(workspace)


def test_a_restore_does_not_clear_away_one_that_is_running(workspace, older, tmp_path, monkeypatch):
    monkeypatch.setenv("ICTAFLOW_DATA", str(folder := tmp_path / "volume"))
    with halted(tmp_path, f"{BACKUP}._gather_results", "restore", older) as finish:
        assert "already running" in ictaflow("restore", older, check=False).stderr
        finish()
    with Workspace(folder) as restored:
        assert contents_of(restored) == contents_of(workspace)
