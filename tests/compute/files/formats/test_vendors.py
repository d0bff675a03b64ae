"""The formats with companions, and FIF and TRC."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from scipy.io import savemat

from compute.errors import InputError
from compute.files.opening import open_path, read_samples
from tests.compute.files import builders
from tests.compute.files.builders import everything, marks, noise, stored, warned

START = datetime(2020, 1, 2, 10, 20, 30)
VALUES = noise(2, 1000)
STEP = 3200 / 32768

BUILT = {
    "brainvision": (builders.brainvision, mne.io.read_raw_brainvision),
    "persyst": (builders.persyst, mne.io.read_raw_persyst),
    "nicolet": (
        builders.nicolet,
        lambda path, verbose: mne.io.read_raw_nicolet(path, "eeg", verbose=verbose),
    ),
    "eeglab": (builders.eeglab, mne.io.read_raw_eeglab),
    "fdt": (
        lambda folder, values: builders.eeglab(folder, values, written="rec.fdt"),
        mne.io.read_raw_eeglab,
    ),
    "nihon": (
        lambda folder, values: builders.nihon_kohden(folder, [("0" * 12, values)]),
        mne.io.read_raw_nihon,
    ),
}


@pytest.mark.parametrize("name", BUILT)
def test_samples_equal_those_of_mne(tmp_path, name):
    build, oracle = BUILT[name]
    files = build(tmp_path, VALUES)
    expected = oracle(files[0], verbose="error").get_data() * 1e6
    recording, paths = stored(*files)
    np.testing.assert_allclose(everything(recording, paths), expected, atol=1e-3)
    np.testing.assert_allclose(
        read_samples(recording, paths, 0, [1, 0, 1], 7, 99), expected[[1, 0, 1], 7:99], atol=1e-3
    )
    assert "Haagse" not in recording.model_dump_json()


@pytest.mark.parametrize("name", BUILT)
def test_any_of_the_files_opens_the_recording_in_any_letter_case(tmp_path, name):
    files = [path.rename(path.with_suffix(path.suffix.swapcase())) for path in BUILT[name][0](tmp_path, VALUES)]
    for file in files:
        recording, paths = open_path(file)
        assert (recording.duration, set(paths)) == (10, set(files))


WITH_PATHS = {
    "rec.eeg": lambda folder, name: builders.brainvision(folder, VALUES, written=name),
    "rec.dat": lambda folder, name: builders.persyst(folder, VALUES, written=f"{name}.dat"),
    "rec.fdt": lambda folder, name: builders.eeglab(folder, VALUES, written=f"{name}.fdt"),
}


@pytest.mark.parametrize("samples", WITH_PATHS)
@pytest.mark.parametrize("written", ["old", "C:\\EEG\\old", "../old"])
def test_a_path_in_a_header_is_only_a_hint_at_a_name(tmp_path, samples, written):
    (folder := tmp_path / "inner").mkdir()
    main, data = WITH_PATHS[samples](folder, written)[0], folder / samples
    expected = everything(*open_path(main))
    assert np.corrcoef(expected[0], VALUES[0])[0, 1] > 0.999
    outside = data.rename(tmp_path / f"old{data.suffix}")
    with pytest.raises(InputError, match=f"{samples} or old{data.suffix}, which did not come with it"):
        open_path(main)
    outside.rename(folder / outside.name)
    np.testing.assert_array_equal(everything(*open_path(main)), expected)


@pytest.mark.parametrize(
    ("form", "order"), [("INT_32", "MULTIPLEXED"), ("IEEE_FLOAT_32", "VECTORIZED"), ("ASCII", "MULTIPLEXED")]
)
def test_brainvision_codings(tmp_path, form, order):
    recording, paths = stored(*builders.brainvision(tmp_path, VALUES, form=form, order=order))
    np.testing.assert_allclose(read_samples(recording, paths, 0, [1], 300, 400), VALUES[1:, 300:400] / 2)


def _lines(rows, names):
    return "".join(
        f"{name} {' '.join(f'{value},0' for value in row)}\r\n" for name, row in zip(names, rows, strict=False)
    )


@pytest.mark.parametrize(
    ("form", "order", "more", "content", "zero"),
    [
        ("INT_16", "MULTIPLEXED", "UseBigEndianOrder=YES", VALUES.T.astype(">i2").tobytes(), 0),
        ("INT_32", "VECTORIZED", "UseBigEndianOrder=YES", VALUES.astype(">i4").tobytes(), 0),
        ("INT_16", "MULTIPLEXED", "DataOffset=6", b"header" + VALUES.T.astype("<i2").tobytes(), 0),
        ("INT_16", "MULTIPLEXED", "BinaryFormat=UINT_16", (VALUES.T + 32768).astype("<u2").tobytes(), 32768),
        ("ASCII", "VECTORIZED", "SkipColumns=1", _lines(VALUES, ["G1", "G2"]).encode(), 0),
        ("ASCII", "MULTIPLEXED", "SkipColumns=1\nSkipLines=1", f"n G1 G2\n{_lines(VALUES.T, range(1000))}".encode(), 0),
    ],
    ids=range(6),
)
def test_brainvision_codings_that_mne_lacks(tmp_path, form, order, more, content, zero):
    header, _, data = files = builders.brainvision(tmp_path, VALUES, ["New Segment,,401,1,0"], form=form, order=order)
    section = "[ASCII Infos]" if form == "ASCII" else "[Binary Infos]"
    header.write_bytes(header.read_bytes() + f"{section}\n{more}\n".encode())
    data.write_bytes(content)
    recording, paths = stored(*files)
    np.testing.assert_allclose(everything(recording, paths), (VALUES + zero) / 2)
    np.testing.assert_allclose(read_samples(recording, paths, 1, [1], 5, 50), (VALUES[1:, 405:450] + zero) / 2)


def test_brainvision_takes_the_export_that_its_header_names(tmp_path):
    header, _, raw = builders.brainvision(tmp_path, VALUES)
    header.write_bytes(header.read_bytes().replace(b"rec.eeg", b"rec.dat"))
    raw.with_suffix(".dat").write_bytes((-VALUES.T).astype("<i2").tobytes())
    np.testing.assert_allclose(everything(*open_path(header)), -VALUES / 2)


def test_brainvision_pauses(tmp_path):
    markers = [
        "Comment,Across,301,200,0",
        "Comment,Up to,301,100,0",
        "New Segment,,401,1,0,20200102102130250000",
        "Comment,Seizure\\1 left,501,200,0",
        "New Segment,,901,1,0",
    ]
    recording, paths = stored(*builders.brainvision(tmp_path, VALUES, markers))
    assert (recording.start, recording.gaps) == (START.replace(microsecond=250_000), [(4, 56)])
    assert [segment.start for segment in recording.segments] == [0, 60, 65]
    found = [mark for mark in marks(recording) if mark[2] != "New Segment"]
    assert found == [(3, 58, "Across"), (3, 1, "Up to"), (61, 2, "Seizure, left")]
    np.testing.assert_allclose(read_samples(recording, paths, 1, [0], 100, 300), VALUES[:1, 500:700] / 2)


def test_brainvision_without_its_marks(tmp_path):
    header, _, data = builders.brainvision(tmp_path, VALUES)
    assert warned(stored(header, data)[0], "rec.vmrk did not come with it")


def test_brainvision_cut_short(tmp_path):
    files = builders.brainvision(tmp_path, VALUES, more="DataPoints=1500")
    assert warned(stored(*files)[0], "The last 5 s are missing")
    with pytest.raises(InputError, match="channels would be mixed"):
        stored(*builders.brainvision(tmp_path, VALUES, order="VECTORIZED", more="DataPoints=1500"))


@pytest.mark.parametrize(
    ("times", "gaps", "onset"),
    [
        (["0=37230", "400=37234.02", "500=37295"], [(5, 60)], 67),
        (["0=37230", "500=30"], [(5, 49195)], 49202),
        (["0=37230"], [], 7),
    ],
)
def test_persyst_pauses(tmp_path, times, gaps, onset):
    recording, paths = stored(*builders.persyst(tmp_path, VALUES, ["7.0,2.0,0,65543,Anfall, früh"], times))
    assert (recording.start, recording.gaps, marks(recording)) == (START, gaps, [(onset, 2, "Anfall, früh")])
    np.testing.assert_allclose(everything(recording, paths), VALUES / 2)


def test_persyst_comments_that_count_the_pauses(tmp_path):
    files = builders.persyst(tmp_path, VALUES, ["67,2,0,0,Seizure"], ["0=37230", "500=37295"])
    assert marks(stored(*files)[0]) == [(67, 2, "Seizure")]


@pytest.mark.parametrize("day", ["01/02/20", "01/02/2020", "02-01-2020", "2020-01-02", "02.01.2020"])
def test_persyst_dates_wide_samples_and_a_header_in_the_data(tmp_path, day):
    recording, paths = stored(*builders.persyst(tmp_path, VALUES * 1000, kind=7, skipped=13, day=day))
    assert recording.start == START
    np.testing.assert_allclose(everything(recording, paths), VALUES * 500)


def test_a_stray_persyst_comment_does_not_move_the_others(tmp_path):
    files = builders.persyst(tmp_path, VALUES, ["7,2,0,0,Seizure", "12,0,0,0,End"], ["0=37230", "500=37295"])
    assert marks(stored(*files)[0])[0] == (67, 2, "Seizure")


@pytest.mark.parametrize(("stamp", "hour"), [("0=0.004", 10), ("0=40830", 11)])
def test_a_persyst_stamp_moves_the_start_only_forwards(tmp_path, stamp, hour):
    recording, _ = stored(*builders.persyst(tmp_path, VALUES, times=[stamp]))
    assert recording.start == START.replace(hour=hour)
    assert warned(recording, "The later is used")


def test_persyst_names_with_the_amplifiers_numbers(tmp_path):
    header, data = builders.persyst(tmp_path, VALUES)
    header.write_text(header.read_text().replace("G2-Ref=2", "G2-Ref=9"))
    assert [channel.name for channel in stored(header, data)[0].channels] == ["G1", "G2"]


def test_brainvision_marks_with_bare_commas(tmp_path):
    files = builders.brainvision(tmp_path, VALUES)
    next(path for path in files if path.suffix == ".vmrk").write_text(
        "[Marker Infos]\nMk1=Comment,Seizure, 2, left,701,200,0\nMk2=Comment,G1,2,801,1,0\nMk3=Comment,a,b,901,0,0"
    )
    assert marks(stored(*files)[0]) == [(7, 2, "Seizure, 2, left"), (8, 0, "G1,2"), (9, 0, "a,b")]


def test_brainvision_with_another_first_line(tmp_path):
    header, *others = builders.brainvision(tmp_path, VALUES)
    header.write_bytes(b"; Exported for ward 3\n" + header.read_bytes().partition(b"\n")[2])
    assert stored(header, *others)[0].duration == 10


def test_a_numbered_eeglab_boundary(tmp_path):
    events = np.array([(-99.0, 500.5, 300.0), (1.0, 701.0, 0.0)], [("type", "O"), ("latency", "O"), ("duration", "O")])
    savemat(
        path := tmp_path / "rec.set",
        {"nbchan": 2, "srate": 100, "data": VALUES, "event": events},
        appendmat=False,
    )
    assert [segment.duration for segment in stored(path)[0].segments] == [5, 5]


def test_an_edf_start_in_the_afternoon(tmp_path):
    data = (path := builders.edf(tmp_path / "a.edf")).read_bytes()
    path.write_bytes(data[:176] + b"5:06 PM " + data[184:])
    assert f"{stored(path)[0].start:%H:%M}" == "17:06"


def test_persyst_names_follow_their_columns(tmp_path):
    header, data = builders.persyst(tmp_path, VALUES)
    header.write_text(header.read_text().replace("G1-Ref=1", "G1-Ref=2").replace("G2-Ref=2", "G2-Ref=1"))
    assert [channel.name for channel in stored(header, data)[0].channels] == ["G2", "G1"]


def test_nicolet_wide_samples_cut_short(tmp_path):
    data, header = builders.nicolet(tmp_path, VALUES * 100, width=4)
    data.write_bytes(data.read_bytes()[:4003])
    recording, paths = stored(data, header)
    assert (recording.start, recording.files) == (
        START.replace(microsecond=250_000),
        ("rec.data", "rec.head"),
    )
    assert warned(recording, "The last 5 s are missing")
    np.testing.assert_allclose(everything(recording, paths), VALUES[:, :500] * 50)


def test_nihon_kohden_blocks(tmp_path):
    stamps = ["200102102030", "200102102033", "200102102130"]
    blocks = zip(stamps, np.split(VALUES, [300, 600], axis=1), strict=True)
    log = [("Seizure", "000007", "200102102131")]
    files = builders.nihon_kohden(tmp_path, list(blocks), (4, 42), log, "0004=DC01\n\n0042=C3")
    recording, paths = stored(*files)
    assert (recording.start, recording.gaps, marks(recording)) == (START, [(6, 54)], [(61, 0, "Seizure")])
    across = read_samples(recording, paths, 0, [0, 1], 250, 350)
    np.testing.assert_allclose(across, VALUES[:, 250:350] * [[STEP], [366.3]], rtol=1e-5)
    np.testing.assert_allclose(everything(recording, paths, [0]), VALUES[:1] * STEP)


def test_nihon_kohden_alone_and_cut_short(tmp_path):
    main = builders.nihon_kohden(tmp_path, [("200102102030", VALUES)])[0]
    main.write_bytes(main.read_bytes()[:-1200])
    recording, _ = stored(main)
    assert ([channel.name for channel in recording.channels], recording.duration) == (["C3", "C4"], 8)
    assert warned(recording, "REC.21E did not come")
    assert warned(recording, "The last 2 s are missing")


def test_nihon_kohden_1200_is_not_taken_for_its_stub(tmp_path):
    stub = [("200102102030", VALUES[:1, :100])]
    files = builders.nihon_kohden(tmp_path, stub, (0,), names="0300=LA1\n0301=LA2", extended=VALUES)
    recording, paths = stored(*files)
    assert [channel.name for channel in recording.channels] == ["LA1", "LA2"]
    np.testing.assert_allclose(everything(recording, paths), VALUES * STEP)


@pytest.mark.parametrize(
    ("pieces", "delay", "gaps", "onset"), [((), 0, [], 5), ([(256, 0), (2048, 512)], 2, [(4, 10)], 15)]
)
def test_micromed(tmp_path, pieces, delay, gaps, onset):
    recording, paths = stored(builders.micromed(tmp_path / "EEG_1.TRC", VALUES, pieces, [(640, "Début crise")]))
    assert (recording.start, recording.gaps) == (START.replace(second=30 + delay), gaps)
    assert marks(recording) == [(onset, 0, "Début crise")]
    assert [channel.name for channel in recording.channels] == ["A'1", "A'2"]
    np.testing.assert_allclose(everything(recording, paths), VALUES * STEP)
    assert "Haagse" not in recording.model_dump_json()


def test_micromed_cut_short(tmp_path):
    path = builders.micromed(tmp_path / "a.trc", VALUES)
    path.write_bytes(path.read_bytes()[:-2])
    recording, paths = stored(path)
    assert warned(recording, "cut short")
    np.testing.assert_allclose(everything(recording, paths), VALUES[:, :-1] * STEP)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="cut short"):
        stored(path)


@pytest.mark.parametrize("nested", [True, False])
def test_eeglab_events_kinds_and_boundaries(tmp_path, nested):
    events = [("boundary", 400.5, 900), ("Seizure", 501, 200), (7, 1201, np.array([]))]
    recording, paths = stored(*builders.eeglab(tmp_path, noise(3, 1000), events, nested=nested))
    assert marks(recording)[1:] == [(5, 2, "Seizure"), (12, 0, "7")]
    assert ([segment.start for segment in recording.segments], recording.gaps) == ([0, 4], [])
    assert [channel.kind for channel in recording.channels] == ["eeg", "eeg", "ecg"]
    np.testing.assert_allclose(everything(recording, paths), noise(3, 1000))


def test_eeglab_in_version_7_3(tmp_path):
    fields = {"nbchan": 2, "pnts": 1000, "srate": 100, "trials": 1, "data": VALUES}
    path = builders.matlab_hdf5(tmp_path / "a.set", {f"EEG/{name}": value for name, value in fields.items()})
    recording, paths = stored(path)
    assert (recording.format, recording.duration) == ("EEGLAB", 10)
    np.testing.assert_allclose(everything(recording, paths), VALUES)


def test_eeglab_epochs_are_refused(tmp_path):
    with pytest.raises(InputError, match="epochs"):
        stored(*builders.eeglab(tmp_path, VALUES, trials=5))


def _raw(values):
    raw = mne.io.RawArray(values * 1e-6, mne.create_info(["A", "B"], 100, ["seeg", "ecg"]), verbose="error")
    return raw.set_meas_date(START.replace(tzinfo=UTC))


@pytest.mark.parametrize("dated", [True, False])
def test_a_cropped_fif_counts_from_its_first_sample(tmp_path, dated):
    raw = _raw(VALUES) if dated else _raw(VALUES).set_meas_date(None)
    raw.info["bads"] = ["A"]
    raw.set_annotations(mne.Annotations([3], [2], ["Seizure"])).crop(2).save(tmp_path / "a_raw.fif", verbose="error")
    recording, paths = stored(tmp_path / "a_raw.fif")
    assert (recording.start, marks(recording)) == (
        START.replace(second=32) if dated else None,
        [(1, 2, "Seizure")],
    )
    assert [(channel.kind, channel.bad) for channel in recording.channels] == [("eeg", True), ("ecg", False)]
    np.testing.assert_allclose(everything(recording, paths), VALUES[:, 200:], atol=1e-3)


def test_the_parts_of_a_split_fif_lie_end_to_end(tmp_path):
    files = _raw(noise(2, 200_000)).save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    first, second = (open_path(file)[0] for file in files[:2])
    assert warned(first, "split recording")
    assert (second.start - first.start).total_seconds() == first.duration < 2000


def test_a_fif_never_leads_to_another_file(tmp_path):
    files = _raw(noise(2, 200_000)).save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    alone, data = open_path(files[0])[0].duration, files[0].read_bytes()
    at, path = data.rindex(files[1].name.encode()), str(files[1]).encode()
    size = len(path).to_bytes(4)
    files[0].write_bytes(data[: at - 8] + size + data[at - 4 : at] + path + data[at + len(files[1].name) :])
    recording, paths = stored(files[0])
    assert recording.duration == alone == everything(recording, paths).shape[1] / 100


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.erd", bytes(range(256)), "Natus.*export as EDF\\+"),
        ("a.eeg", bytes(range(20)) + b'(.(."Info", (.', "Natus.*export as EDF\\+"),
        ("a.e", bytes(300), "Nicolet .e.*export as EDF\\+"),
        ("renamed.edf", bytes(176) + "ExtraDataTags".encode("utf-16-le") + bytes(99), "Nicolet .e"),
        ("a.eeg", bytes(range(256)), "a.vhdr did not come with it"),
        ("a.edf", bytes(range(256)) * 9, "not in a format"),
        ("a.edf", b"", "empty"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_path(tmp_path / name)


def test_the_content_picks_the_reader(tmp_path):
    assert open_path(builders.edf(tmp_path / "a.edf", width=3))[0].format == "BDF"
    assert open_path(builders.edf(tmp_path / "b.eeg"))[0].format == "EDF"
    assert open_path(builders.micromed(tmp_path / "c.csv", VALUES))[0].format == "Micromed TRC"
