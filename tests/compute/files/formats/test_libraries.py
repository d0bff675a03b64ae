"""The formats that MNE, neo and pymef decode, and AnyWave's."""

import shutil
from datetime import datetime

import mne
import numpy as np
import pytest

from compute.errors import InputError
from compute.files.formats.libraries import mef
from compute.files.opening import open_path, open_recording, read_samples
from compute.files.sorting import sort_files
from compute.signals.model import GivenFile
from tests.compute.files import builders
from tests.compute.files.builders import everything, given, marks, noise, stored

START = datetime(2020, 1, 2, 10, 20, 30)


def test_anywave(tmp_path):
    recording, paths = stored(*builders.anywave(tmp_path, values := noise(2, 200)))
    np.testing.assert_array_equal(everything(recording, paths), values)
    assert marks(recording) == [(1, 0.5, "Seizure")]


def test_gdf(tmp_path):
    recording, paths = stored(path := builders.gdf(tmp_path / "a.gdf", values := noise(2, 300)))
    np.testing.assert_allclose(everything(recording, paths), values / 2, atol=1e-9)
    path.write_bytes(path.read_bytes().replace(b"d\0\0\0d\0\0\0", b"d\0\0\0002\0\0\0", 1))
    with pytest.raises(InputError, match="different rates"):
        stored(path)


@pytest.mark.parametrize(
    ("version", "length", "rate"),
    [("1.25", (1, 2), 200), ("2.20", (1, 10), 1000), ("2.21", 0.1, 1000), ("2.51", 1.0, 100), ("2.51", (1, 4), 400)],
)
def test_a_gdf_record_lasts_what_its_version_says(tmp_path, version, length, rate):
    events = [] if version == "1.25" else [(250, 7, 20)]
    recording, paths = stored(builders.gdf(tmp_path / "a.gdf", values := noise(2, 300), version, length, events=events))
    assert (recording.channels[0].rate, recording.duration) == (rate, 300 / rate)
    assert marks(recording) == [(0.25, 0.02, "7")] * len(events)
    np.testing.assert_allclose(everything(recording, paths), values / 2, atol=1e-9)


@pytest.mark.parametrize(
    ("version", "microvolts"),
    [
        ("2.10", {4256: 1e6, 4259: 1e9, 4272: 1e5, 4273: 1e4, 4274: 1e3, 4276: 1e-3, 4277: 1e-6, "mV": 1e3, 544: 1}),
        ("1.25", {"V": 1e6, "mV": 1e3, "uV": 1, "µV": 1, "nV": 1e-3, "": 1, "%": 1}),
    ],
)
def test_gdf_units(tmp_path, version, microvolts):
    values = noise(len(microvolts), 200)
    recording, paths = stored(builders.gdf(tmp_path / "a.gdf", values, version, units=list(microvolts)))
    np.testing.assert_allclose(everything(recording, paths) / np.c_[list(microvolts.values())], values / 2, atol=1e-9)
    assert (recording.channels[-1].unit, recording.channels[-1].kind) == ("%", "other")


@pytest.mark.parametrize(
    ("valid", "starts", "gaps"),
    [
        ([100, 512, 0, 300], [0, 0.1, 0.612, 0.612], []),
        ([512, 256, 512, 512], [0, 0.512, 1.024, 1.536], [(0.768, 0.256)]),
    ],
)
def test_the_padding_of_short_neuralynx_records_is_not_read(tmp_path, valid, starts, gaps):
    recording, paths = stored(*builders.neuralynx(tmp_path, values := noise(2, 2048), starts, valid))
    expected = values[:, (np.arange(512) < np.c_[valid]).ravel()] / 2
    assert (recording.gaps, recording.warnings) == (gaps, ())
    np.testing.assert_allclose(everything(recording, paths), expected)
    np.testing.assert_allclose(read_samples(recording, paths, 0, [1], 90, 700), expected[1:, 90:700])


def test_neuralynx_channels_that_differ_are_named(tmp_path):
    files = builders.neuralynx(tmp_path, values := noise(4, 1536), [0, 0.512, 1.024])
    for path, size in zip(files, (2**14, 0, 2**14 + 2100), strict=False):
        path.write_bytes(path.read_bytes()[:size])
    recording, paths = open_path(tmp_path)
    np.testing.assert_allclose(everything(recording, paths), values[2:, :1024] / 2)
    for words in ("1.024 s that all hold", "shortest: G3", "left out: G3", "empty: G1.ncs and G2.ncs"):
        assert builders.warned(recording, words)
    builders.neuralynx(tmp_path, values[:1], [0, 0.512, 1.024], [300, 512, 512], shaft="H")
    with pytest.raises(InputError, match="differ in their start or pauses, H1"):
        open_path(tmp_path)
    builders.neuralynx(tmp_path, values[:1], [0, 0.256, 0.512], rate=2000, shaft="H")
    with pytest.raises(InputError, match=r"different rates \(1000 and 2000 Hz\)"):
        open_path(tmp_path)


def test_each_mef_segment_has_its_own_factor_and_unit(tmp_path):
    sessions = pytest.importorskip("pymef.mef_session", reason="MEF3 needs the extra mef")
    values, session = noise(3, 200), sessions.MefSession(str(tmp_path / "a.mefd"), "", False, True)

    def write(number, factor, unit, rate=100.0):
        start = 1_577_960_430_000_000 + 2 * 10**6 * number
        part = {"sampling_frequency": rate, "units_conversion_factor": factor, "units_description": unit}
        part["start_sample"] = 200 * number
        session.write_mef_ts_segment_metadata("G1", number, "", "", start, start + 2 * 10**6, part, {"GMT_offset": 0})
        session.write_mef_ts_segment_data("G1", number, "", "", 100, values[number % 3].astype("i4"))

    for number, (factor, unit) in enumerate([(0.5, "uV"), (-0.1, "uV"), (0.002, "mV")]):
        write(number, factor, unit)
    recording, paths = open_path(tmp_path / "a.mefd")
    expected = (values * [[0.5], [-0.1], [2]]).reshape(1, -1)
    np.testing.assert_allclose(everything(recording, paths), expected)
    np.testing.assert_allclose(read_samples(recording, paths, 0, [0], 250, 450), expected[:, 250:450])
    write(3, 0.5, "uV", rate=200.0)
    with pytest.raises(InputError, match="differ in rate"):
        open_path(tmp_path / "a.mefd")


def test_blackrock_pauses_are_gaps(tmp_path):
    values = noise(3, 1000)
    recording, paths = stored(builders.blackrock(tmp_path / "a.ns2", [(0, values[:, :400]), (2, values[:, 400:])]))
    assert (recording.start, recording.gaps) == (START, [(0.4, 1.6)])
    np.testing.assert_allclose(everything(recording, paths, [2, 0]), values[[2, 0]] / 4)


def test_neuralynx_files_are_one_recording_with_gaps(tmp_path):
    files = builders.neuralynx(tmp_path, values := noise(3, 2048), [0, 0.512, 5, 5.512])
    assert sort_files(given(*files[::-1]), tmp_path).recordings == [tuple(given(*files))]
    recording, paths = stored(*files)
    assert (recording.start, recording.gaps) == (START, [(1.024, 3.976)])
    np.testing.assert_allclose(everything(recording, paths), values / 2)
    np.testing.assert_allclose(read_samples(recording, paths, 1, [2, 0], 500, 530), values[[2, 0], 1524:1554] / 2)


@pytest.mark.parametrize("build", [builders.gdf, lambda path, values: builders.blackrock(path, [(0, values)])])
@pytest.mark.parametrize("size", [9, 300, 500, 900])
def test_a_file_cut_short_is_refused_or_gives_what_it_holds(tmp_path, build, size):
    whole = everything(*stored(path := build(tmp_path / "a", noise(2, 300))))
    path.write_bytes(path.read_bytes()[:size])
    try:
        held = everything(*stored(path))
    except InputError:
        return
    np.testing.assert_array_equal(held, whole[:, : held.shape[1]])
    assert held.shape[1] < 300


def test_mef_without_its_library_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(mef, "find_spec", lambda _: None)
    (path := tmp_path / "G1-000000.tmet").write_bytes(bytes(8) + b"tmet" + bytes(99))
    with pytest.raises(InputError, match="needs the library pymef"):
        open_path(path)


def test_mef_pauses_are_gaps(tmp_path):
    sessions = pytest.importorskip("pymef.mef_session", reason="MEF3 needs the extra mef")
    values, first = noise(1, 2000), 1_577_960_430_000_000
    session = sessions.MefSession(str(tmp_path / "a.mefd"), "", False, True)
    described = {"sampling_frequency": 100.0, "units_conversion_factor": 0.5, "units_description": "uV"}
    for number, start in enumerate((first, first + 60 * 10**6)):
        part = described | {"start_sample": 1000 * number}
        session.write_mef_ts_segment_metadata("G1", number, "", "", start, start + 10**7, part, {"GMT_offset": 3600})
        session.write_mef_ts_segment_data("G1", number, "", "", 100, values[0, 1000 * number :][:1000].astype("i4"))
    recording, paths = open_path(tmp_path / "a.mefd")
    assert (recording.start, recording.gaps) == (START.replace(hour=11), [(10, 50)])
    np.testing.assert_array_equal(everything(recording, paths), values / 2)
    with pytest.raises(InputError, match="the first segment of G1 did not come with it"):
        open_path(tmp_path / "a.mefd/G1.timd/G1-000001.segd")
    random = np.random.default_rng(0)
    for path in (path for path in paths if path.suffix in (".tidx", ".tmet")):
        intact = path.read_bytes()
        for place in random.integers(16, len(intact), 10):  # pymef may crash the process on such a file
            path.write_bytes(intact[:place] + bytes([intact[place] ^ 0x55]) + intact[place + 1 :])
            with pytest.raises(InputError, match="damaged"):
                open_path(tmp_path / "a.mefd")
        path.write_bytes(intact)


def test_the_gdf_sample_equals_that_of_mne(shared):
    path = shared / "other-formats" / "test_1ch.gdf"
    np.testing.assert_allclose(
        everything(*open_path(path)), mne.io.read_raw_gdf(path, verbose="error").get_data() * 1e6
    )


@pytest.mark.parametrize(
    ("name", "gaps"),
    [("test_BRSMPGRP_raw.ns3", 1), ("test_NEURALCD_raw.ns3", 0), ("neuralynx", 0), ("neuralynx_gaps", 3)],
)
def test_the_samples_equal_those_of_neo(shared, name, gaps):
    from neo.rawio import BlackrockRawIO, NeuralynxRawIO

    path = shared / "other-formats" / name
    (reader := (NeuralynxRawIO if path.is_dir() else BlackrockRawIO)(str(path), gap_tolerance_ms=0.1)).parse_header()
    raw = np.vstack([reader.get_analogsignal_chunk(0, n) for n in range(reader.segment_count(0))])
    expected = reader.rescale_signal_raw_to_float(raw, "float64").T * (1 if path.is_dir() else 1000)
    recording, paths = open_path(path)
    np.testing.assert_allclose(everything(recording, paths), expected)
    assert len(recording.gaps) == gaps


def test_the_mef_sample_is_that_of_mne_times_its_factor(shared, tmp_path):
    pytest.importorskip("pymef", reason="MEF3 needs the extra mef")
    folder = shutil.copytree(next((shared / "other-formats").glob("*.mefd")), tmp_path / "a.mefd")
    files = [
        GivenFile(path.relative_to(tmp_path).as_posix(), path) for path in folder.rglob("*.t???") if path.is_file()
    ]
    found = sort_files(files, tmp_path)
    ((group,), refused) = found.recordings, found.refused
    samples = everything(open_recording(group), [file.path for file in group])
    # The files' factor is negative. MNE takes that for none, and so gives steps of the converter as microvolts.
    steps = mne.io.read_raw_mef(folder, verbose="error").get_data() * 1e6
    np.testing.assert_allclose(samples, steps * -0.26583869, rtol=1e-7)
    assert (refused, open_path(folder)[0].duration) == ([], 98_000 / 512)
    group[2].path.chmod(0o600)
    group[2].path.write_bytes(group[2].path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="cut short"):
        open_path(folder)
