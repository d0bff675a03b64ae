"""Blanking removes the name, and nothing that is read."""

import random
import shutil
import tracemalloc
from dataclasses import replace
from datetime import date

import mne
import numpy as np
import pytest
from pymatreader import read_mat

from compute.errors import InputError
from compute.files.formats import registry
from compute.files.formats.common.edits import overwrite
from compute.files.formats.recognising import content_of
from compute.files.identity import blank_identity
from compute.files.opening import open_path, open_recording
from compute.signals.model import GivenFile, MatrixOptions
from tests.compute.files import builders
from tests.compute.files.builders import everything, stored
from tests.compute.files.planted import NAME, PLANTED, VALUES, holds_name


def contents(recording, paths):
    if recording.format == "EEGLAB":  # which may be compressed
        return repr(read_mat(paths[0])).encode()
    return b"".join(path.read_bytes() for path in paths)


def assert_blanking_changes_no_reading(recording, paths):
    channels = [n for n, channel in enumerate(recording.channels) if channel.rate == recording.channels[0].rate]
    files = [GivenFile(*pair) for pair in zip(recording.files, paths, strict=True)]
    before, samples = open_recording(files), everything(recording, paths, channels)
    assert blank_identity(recording, paths)
    after = open_recording(files)
    assert after.model_dump() == before.model_dump()  # which leaves out whose it is
    np.testing.assert_array_equal(everything(recording, paths, channels), samples)
    once = [path.read_bytes() for path in paths]
    assert blank_identity(recording, paths)
    assert [path.read_bytes() for path in paths] == once


def test_every_format_has_a_name_planted():
    assert {known.name for known in registry.FORMATS} <= PLANTED.keys()


@pytest.mark.parametrize("name", PLANTED)
def test_the_name_goes_and_all_else_stays(tmp_path, name):
    recording, paths = stored(*PLANTED[name](tmp_path))
    assert holds_name(contents(recording, paths))
    assert_blanking_changes_no_reading(recording, paths)
    assert not holds_name(contents(recording, paths))


def person(*paths):
    files = builders.given(*paths)
    return content_of(files[0]).scan(files).person


@pytest.mark.parametrize("name", PLANTED)
def test_a_scan_knows_the_patient_and_a_recording_does_not(tmp_path, name):
    paths = PLANTED[name](tmp_path)
    has_field = name.split()[0] not in ("brainvision", "anywave", "blackrock", "neuralynx")
    assert (NAME in person(*paths)) == has_field
    assert NAME not in open_recording(builders.given(*paths)).model_dump_json(exclude={"files"})


@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("MCH-0234567 F 02-MAY-1951 Haagse_Harry weight=70", "MCH-0234567 Haagse Harry"),
        ("X X X X", "X X"),
        ("77 M X", "77"),
        ("Harry F Haagse 77", "Harry F Haagse 77"),
        (b"M\xfcller\0\xff\1", None),
    ],
)
def test_the_patient_of_an_edf_file_is_a_number_and_a_name(tmp_path, field, words):
    found = person(builders.edf(tmp_path / "a.edf", patient=field))
    assert found.strip() == words if words else found.endswith("ller")


@pytest.mark.parametrize(
    ("field", "day"),
    [("Startdate X Haagse", "01.01.85"), ("Haagse", "01.01.85"), ("Startdate 02-jan-1920,Haagse", "02.01.20")],
)
def test_the_date_of_an_edf_file_is_read_as_before(tmp_path, field, day):
    recording, paths = stored(builders.edf(tmp_path / "a.edf", recording=field, date=day))
    assert_blanking_changes_no_reading(recording, paths)
    assert not holds_name(paths[0].read_bytes())


def test_birth_dates_go(tmp_path):
    for name, birthday in (("edf", b"1951"), ("persyst", b"05/02/51")):
        recording, paths = stored(*PLANTED[name](tmp_path))
        assert birthday in contents(recording, paths)
        assert blank_identity(recording, paths)
        assert birthday not in contents(recording, paths)
    (path,) = PLANTED["fif"](tmp_path)
    assert blank_identity(*open_path(path))
    subject = mne.io.read_info(path, verbose="error")["subject_info"]
    assert (subject["birthday"], subject["id"], subject["sex"]) == (date(1900, 1, 1), 0, 0)
    assert not mne.io.read_info(path, verbose="error")["file_id"]["machid"].any()


def test_public_files_are_read_as_before(shared, tmp_path):
    suffixes = (".bdf", ".vhdr", ".set", ".fif", ".head", ".EDF", ".EEG", ".lay", ".gdf", ".ns3", ".mefd")
    for source in (shared / "files" / "public", shared / "other-formats"):
        shutil.copytree(source, tmp_path / source.name, copy_function=shutil.copyfile)
    for folder in filter(lambda path: path.is_dir(), tmp_path.rglob("*")):
        folder.chmod(0o700)
    formats = set()
    for path in sorted(path for path in tmp_path.rglob("*") if path.suffix in suffixes or path.name == "neuralynx"):
        try:
            recording, paths = open_path(path)
        except InputError:  # MEF3 without its extra
            continue
        assert_blanking_changes_no_reading(recording, paths)
        formats.add(recording.format)
        for word in (b"No_Name", b"Test_no_cap", b"2019/01/01", b"19-NOV-199", b"pat_id", b"E:\\"):
            assert not any(word in file.read_bytes()[: 2**14] for file in paths), (path.name, word)
    assert len(formats) >= 10


def test_mef_checksums_are_those_of_its_library(tmp_path):
    from compute.files.formats.libraries.mef import _checksum

    description = bytearray(PLANTED["mef3"](tmp_path)[0].read_bytes())
    assert description[:8] == _checksum(description[4:1024]) + _checksum(description[1024:])


@pytest.mark.parametrize("length", [0, 1, 3, 512, 514, 1500])
def test_the_mef_checksum_is_that_of_its_definition_at_any_length(length):
    from compute.files.formats.libraries.mef import _checksum

    data, value = random.Random(length).randbytes(length), 0xFFFFFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xEB31D82E if value & 1 else 0)
    assert _checksum(data) == value.to_bytes(4, "little")


def test_what_cannot_be_cleaned_is_left_as_it_is(tmp_path):
    (table := tmp_path / "a.csv").write_text(f"{NAME}\nC3,C4\n" + "".join(f"{a},{b}\n" for a, b in VALUES.T))
    fields = {"EEG/nbchan": 2, "EEG/srate": 100, "EEG/data": VALUES}
    for path in (table, builders.matlab_hdf5(tmp_path / "a.set", fields)):
        recording, paths = stored(path, matrix=MatrixOptions(rate=100))
        assert not blank_identity(recording, paths)
        assert paths[0].read_bytes() == path.read_bytes()


def test_an_edit_that_harms_samples_is_undone(tmp_path, monkeypatch):
    recording, paths = stored(path := builders.edf(tmp_path / "a.edf"))
    careless = [replace(known, identity=lambda files: [overwrite(files[0], 8, 800)]) for known in registry.FORMATS]
    monkeypatch.setattr(registry, "FORMATS", careless)
    assert not blank_identity(recording, paths)
    assert paths[0].read_bytes() == path.read_bytes()


@pytest.mark.parametrize("linked", [False, True])
def test_a_large_file_is_never_in_memory_and_is_copied_only_if_linked(tmp_path, linked):
    recording, (path,) = stored(builders.edf(tmp_path / "a.edf"))
    with path.open("r+b") as file:
        file.truncate(30 * 10**6)
    inode = path.stat().st_ino
    tracemalloc.start()
    try:
        assert blank_identity(recording, [path], [path] if linked else [])
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert (path.stat().st_ino != inode, path.stat().st_size) == (linked, 30 * 10**6)
