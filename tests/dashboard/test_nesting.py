"""Whatever can nest is refused with a sentence when it nests too deep."""

import struct
import sys
import zipfile

import pytest
from flask import Flask

import app
from compute.errors import InputError
from compute.files.opening import open_path
from compute.limits import NESTING
from dashboard.routes.files.upload import register_upload
from dashboard.routes.serving.errors import register_errors
from tests.compute.files import builders
from tests.compute.files.planted import PLANTED

PAST_THE_LIMIT = f"past the limit of {NESTING} deep"


def refusal(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["ictaflow", *map(str, arguments)])
    with pytest.raises(SystemExit) as ended:
        app.main()
    return str(ended.value)


def test_folders(workspace, tmp_path, monkeypatch):
    (top := tmp_path / "study" / "sub-01" / "eeg").mkdir(parents=True)
    (lowest := top.joinpath(*"d" * NESTING)).mkdir(parents=True)
    path = builders.edf(lowest / "a.edf")
    assert open_path(top)[1] == [path]
    (lowest / "d").mkdir()
    with zipfile.ZipFile(archive := tmp_path / "a.zip", "w") as packed:
        packed.write(path, "d/" * 1500 + "a.edf")
    importing = [("import", given, "--patient", "A") for given in (top, archive)]
    for command in (("info", top), ("import-bids", tmp_path / "study"), *importing):
        assert PAST_THE_LIMIT in refusal(monkeypatch, *command)


def test_json(workspace, tmp_path, monkeypatch):
    text, server = "[" * 100_000 + "]" * 100_000, Flask(__name__)
    options = ("--estimator", "granger", "--set", f"order={text}", "--out", tmp_path / "a.npz")
    assert "nested too deeply" in refusal(monkeypatch, "analyze", builders.edf(tmp_path / "a.edf"), *options)
    register_upload(server, workspace)
    register_errors(server)
    answer = server.test_client().post("/api/uploads", data=text, content_type="application/json")
    assert (answer.status_code, "nested too deeply" in answer.json["error"]) == (400, True)


def test_the_parts_of_a_file(tmp_path):
    cell = b""
    for _ in range(1500):
        cell = struct.pack("<12I", 14, 40 + len(cell), 6, 8, 1, 0, 5, 8, 1, 1, 1, 0) + cell
    (cells := tmp_path / "a.mat").write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + cell)
    groups = builders.matlab_hdf5(tmp_path / "b.mat", {"s/" * (NESTING + 2) + "x": [1, 2]})
    (blocks,) = PLANTED["fif"](tmp_path)
    data, (opening, closing) = blocks.read_bytes(), (struct.pack(">5i", kind, 3, 4, 0, 7) * 1500 for kind in (104, 105))
    blocks.write_bytes(data[:76] + opening + closing + data[76:])
    for path in (cells, groups, blocks):
        with pytest.raises(InputError, match=PAST_THE_LIMIT):
            open_path(path)
    blocks.write_bytes(data[:76] + struct.pack(">4i", 108, 0, 0, 56) + data[76:])  # a tag that leads back
    with pytest.raises(InputError, match="it is damaged"):
        open_path(blocks)
