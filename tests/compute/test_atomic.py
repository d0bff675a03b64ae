from pathlib import Path

import pytest

from compute import atomic


def refusing(monkeypatch, times):
    """As Windows does while another program has the file open."""
    left, rename = iter(range(times)), Path.replace

    def replace(draft, path):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return rename(draft, path)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(atomic.time, "sleep", lambda _: None)


def test_a_file_that_is_briefly_held_open_is_replaced(tmp_path, monkeypatch):
    refusing(monkeypatch, 3)
    with atomic.writing(tmp_path / "a") as file:
        file.write(b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_a_file_that_stays_held_keeps_its_old_content(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    refusing(monkeypatch, 100)
    with pytest.raises(PermissionError), atomic.writing(tmp_path / "a") as file:
        file.write(b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
