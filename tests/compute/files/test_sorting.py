import gzip
import shutil
import struct
import zipfile

import numpy as np
import openpyxl
import pytest

from compute import limits
from compute.files.opening import open_recording
from compute.files.sorting import sort_files
from compute.signals.model import GivenFile
from tests.compute.files import builders
from tests.compute.files.builders import everything, given, noise


def _zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def _names(files):
    return [file.name for file in files]


@pytest.fixture
def scratch(tmp_path):
    return tmp_path / "work" / "scratch"


@pytest.mark.parametrize("zipped", [False, True])
def test_a_mixed_drop_is_sorted_by_content(tmp_path, scratch, zipped):
    (folder := tmp_path / "drop").mkdir()
    builders.edf(folder / "a.rec")
    builders.edf(folder / "marks.edf", [("", [])], 1, [b"+0\x14\x14\0+1\x14Seizure\x14\0"], seconds=0)
    builders.brainvision(folder, noise(2, 100), stem="b", written="old")
    builders.nicolet(folder, noise(2, 100))
    np.savez(folder / "m.npz", noise(2, 100))
    np.savetxt(folder / "m.csv", noise(2, 1000).T, delimiter=",")
    openpyxl.Workbook().save(folder / "list.xlsx")
    (folder / "list.txt").write_text("120,150\n900,945\n")
    (folder / "a_channels.tsv").write_text("name\ttype\tunits\nC3\tEEG\tuV\n")
    (folder / "a_eeg.json").write_text("{}")
    (folder / "natus.erd").write_bytes(bytes(range(256)))
    (folder / ".DS_Store").write_bytes(b"\0\1")
    files = sorted(folder.iterdir())
    if zipped:
        files = [_zip(tmp_path / "all.zip", {f"stay/{path.name}": path.read_bytes() for path in files})]
    drop = sort_files(given(*files), scratch)
    assert list(map(_names, drop.recordings)) == [
        ["a.rec"], ["b.vhdr", "b.eeg", "b.vmrk"], ["m.csv"], ["m.npz"], ["rec.data", "rec.head"],
    ]  # fmt: skip
    assert _names(drop.lists) == ["list.txt", "list.xlsx", "marks.edf"]
    assert _names(drop.channel_tables) == ["a_channels.tsv"]
    assert [name.rpartition("/")[2] for name, _ in drop.refused] == ["a_eeg.json", "natus.erd"]
    assert "export as EDF+" in drop.refused[1][1]
    assert [open_recording(drop.recordings[n]).duration for n in (0, 1, 4)] == [4, 1, 1]


def test_namesakes_in_two_folders_keep_their_own_companions(tmp_path, scratch):
    members = {}
    for day in (1, 2, 3):
        files = builders.brainvision(tmp_path, noise(2, 100, seed=day))
        members |= {f"day{day}/{path.name}": path.read_bytes() for path in files[: 1 if day == 3 else 3]}
    drop = sort_files(given(_zip(tmp_path / "a.zip", members)), scratch)
    for day, group in zip((1, 2), drop.recordings, strict=True):
        samples = everything(open_recording(group), [file.path for file in group])
        np.testing.assert_array_equal(samples, noise(2, 100, seed=day) / 2)
    assert drop.refused == [("a.zip/day3/rec.vhdr", drop.refused[0][1])]
    assert "rec.eeg, which did not come with it" in drop.refused[0][1]


ONSETS = np.cumsum(np.random.default_rng(0).integers(100, 9000, 600))


@pytest.mark.parametrize(
    ("values", "head", "is_list"),
    [
        (np.c_[ONSETS, ONSETS + 30][:3], "", True),
        (np.c_[ONSETS, ONSETS + 30], "", True),
        (np.random.default_rng(0).permutation(np.c_[ONSETS, ONSETS + 30]), "", True),
        (np.c_[ONSETS, np.full(600, 30)], "", True),
        (ONSETS, "", True),
        (np.c_[np.arange(600) * 60, np.full(600, 30)], "onset,duration", True),
        (noise(2, 600).T, "", False),
        (noise(2, 50).T, "C3,C4", False),
        (noise(2, 600).T + 2048, "", False),
        (noise(2, 600) + 2048, "", False),
        (np.c_[np.arange(600) / 256, noise(1, 600)[0] + 2048], "time,C3", False),
    ],
)
def test_a_list_of_seconds_is_told_from_samples(tmp_path, scratch, values, head, is_list):
    np.savetxt(tmp_path / "a.csv", values, delimiter=",", header=head, comments="", fmt="%.10g")
    drop = sort_files(given(tmp_path / "a.csv"), scratch)
    assert (len(drop.lists), len(drop.recordings)) == (is_list, not is_list)


def test_a_zip_cannot_write_outside_its_folder(tmp_path, scratch):
    link = zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    names = [
        "../up.txt",
        "../../up2.txt",
        str(tmp_path / "absolute.txt"),
        "..\\..\\back.txt",
        "link/through.txt",
    ]
    archive = _zip(tmp_path / "a.zip", {link: ".."} | dict.fromkeys(names, "1,2"))
    drop = sort_files(given(archive), scratch)
    written = {path for path in tmp_path.rglob("*") if not path.is_dir() or path.is_symlink()} - {archive}
    assert written == {file.path for file in drop.lists}
    assert len(written) == 5
    assert all(path.is_relative_to(scratch) and path.name.isdecimal() for path in written)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("ZIP_MEMBERS", 2, "limit of 2 files"),
        ("ZIP_UNPACKED_BYTES", 250_000, "unpacks past the limit"),
        ("FILE_BYTES", 50_000, "a file past the limit"),
        ("SPARE_DISK_BYTES", 10**18, "free disk"),
    ],
)
def test_a_zip_past_a_limit_leaves_nothing(tmp_path, scratch, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    drop = sort_files(given(_zip(tmp_path / "a.zip", dict.fromkeys("abc", bytes(100_000)))), scratch)
    assert cause in dict(drop.refused)["a.zip"]
    assert not list(scratch.iterdir())


def test_the_limit_holds_over_nested_archives_and_undeclared_sizes(tmp_path, scratch, monkeypatch):
    monkeypatch.setattr(limits, "ZIP_UNPACKED_BYTES", 250_000)
    inner = _zip(tmp_path / "inner.zip", {"a": bytes(100_000)}).read_bytes()
    outer = _zip(tmp_path / "outer.zip", {f"{n}.zip": inner for n in range(5)})
    (tmp_path / "b.gz").write_bytes(gzip.compress(bytes(5_000_000)))
    lying = bytearray(_zip(tmp_path / "c.zip", {"a": bytes(5_000_000)}).read_bytes())
    struct.pack_into("<I", lying, lying.rindex(b"PK\1\2") + 24, 10)
    (tmp_path / "c.zip").write_bytes(lying)
    refused = dict(sort_files(given(outer, tmp_path / "b.gz", tmp_path / "c.zip"), scratch).refused)
    assert sum(path.stat().st_size for path in scratch.rglob("*") if path.is_file()) <= 250_000
    assert all("past the limit" in refused[name] for name in ("outer.zip/2.zip", "b.gz"))
    assert "damaged" in refused["c.zip"]


def test_archives_nest_only_so_deep(tmp_path, scratch):
    archive = _zip(tmp_path / "a.zip", {"list.txt": "1,2"})
    for _ in range(3):
        _zip(archive, {"a.zip": archive.read_bytes()})
    assert "too deep" in sort_files(given(archive), scratch).refused[0][1]


def test_a_gzip_holds_one_recording(tmp_path, scratch):
    with gzip.open(tmp_path / "upload", "wb") as packed, builders.edf(tmp_path / "a").open("rb") as plain:
        shutil.copyfileobj(plain, packed)
    (group,) = sort_files([GivenFile("a.edf.gz", tmp_path / "upload")], scratch).recordings
    assert open_recording(group).files == ("a.edf",)


@pytest.mark.parametrize(
    "text",
    ["Name;Status;Start\nA;confirmed;120\n", "a.edf,500,520\nb.edf,20,900\n" * 200],
    ids=["titles", "files"],
)
def test_sheets_that_resemble_other_tables_are_lists(tmp_path, scratch, text):
    (tmp_path / "a.csv").write_text(text)
    assert _names(sort_files(given(tmp_path / "a.csv"), scratch).lists) == ["a.csv"]
