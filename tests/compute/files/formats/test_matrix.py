import h5py
import numpy as np
import pytest
from scipy.io import savemat

from compute.errors import InputError
from compute.files.formats.matrix import text_table
from compute.files.opening import open_path, read_samples
from compute.signals.model import MatrixOptions, RateNeeded
from tests.compute.files.builders import everything, matlab_hdf5, noise, stored, warned

VALUES = noise(3, 400) / 8
RATE = MatrixOptions(rate=100)

SAVERS = {
    "a.npy": np.save,
    "fortran.npy": lambda path, values: np.save(path, np.asfortranarray(values.astype(">f4"))),
    "a.npz": lambda path, values: np.savez_compressed(path, rate=100, eeg=values),
    "a.mat": lambda path, values: savemat(path, {"fs": 100, "EEG": values, "note": "x"}, do_compression=True),
    "struct.mat": lambda path, values: savemat(path, {"EEG": {"x": values, "fs": 100}}),
    "v73.mat": lambda path, values: matlab_hdf5(path, {"fs": 100, "data": values}),
    "a.txt": np.savetxt,
    "a.csv": lambda path, values: np.savetxt(path, values, delimiter=","),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text_table, "_BLOCK_CHARACTERS", 1000)


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("saved", [VALUES, VALUES.T], ids=["rows", "columns"])
def test_each_container_either_way_round(tmp_path, name, saved):
    SAVERS[name](tmp_path / name, np.ascontiguousarray(saved))
    with pytest.raises(RateNeeded, match="--file-rate") as question:
        stored(tmp_path / name)
    assert question.value.shape == saved.shape
    recording, paths = stored(tmp_path / name, matrix=RATE)
    assert (recording.duration, recording.start) == (4, None)
    assert warned(recording, "are taken as channels: 3 channels, 4 s")
    np.testing.assert_array_equal(read_samples(recording, paths, 0, [2, 0], 101, 333), VALUES[[2, 0], 101:333])


def test_the_user_decides_the_orientation(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    recording, paths = stored(tmp_path / "a.npy", matrix=MatrixOptions(rate=1, channels_in="columns"))
    np.testing.assert_array_equal(everything(recording, paths), VALUES.T)


def _table(separator=",", decimal=".", head="", end="\n", cell="{}", values=VALUES):
    rows = (separator.join(cell.format(value).replace(".", decimal) for value in row) for row in values.T)
    return head + "".join(row + end for row in rows)


TITLED = ["C3", "C4", "Réf1"]
NUMBERED = ["Ch1", "Ch2", "Ch3"]


@pytest.mark.parametrize(
    ("text", "encoding", "labels"),
    [
        (_table(head="C3,C4,Réf1\n"), "utf-8-sig", TITLED),
        (_table(), "utf-8-sig", NUMBERED),
        (_table(";", ",", "Patient 7\r\n\r\nC3;C4;Réf1\r\n", "\r\n"), "cp1252", TITLED),
        (_table("\t", ",", "C3\tC4\tRéf1\nuV\tuV\tuV\n"), "utf-16", TITLED),
        (_table(",", ",", '"C3","C4","Réf1"\n', cell='"{}"'), "utf-8", TITLED),
        (_table("  ", ","), "utf-8", NUMBERED),
        (_table(" ", head="# C3 C4 Réf1\n"), "utf-8", TITLED),
        (_table(", ", end=",\r"), "utf-8", NUMBERED),
        (_table(head="# exported\n0,1,2\n", end="\n,,\n\n"), "utf-8", NUMBERED),
        (_table(head="C3,C4,Réf1\n", values=VALUES).replace("-", "−"), "utf-8", TITLED),
    ],
    ids=range(10),
)
def test_text_as_people_save_it(tmp_path, text, encoding, labels):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert [channel.label for channel in recording.channels] == labels
    assert warned(recording, "Skipped as empty: 400 rows") == (",,\n" in text)
    np.testing.assert_array_equal(everything(recording, paths), VALUES)


def test_one_column_with_decimal_commas(tmp_path):
    (tmp_path / "a.txt").write_text(_table(decimal=",", values=VALUES[:1] / 100, cell="{:.5f}"))
    np.testing.assert_allclose(everything(*stored(tmp_path / "a.txt", matrix=RATE)), VALUES[:1] / 100)


def test_labelled_rows(tmp_path):
    rows = zip(TITLED, VALUES, strict=True)
    (tmp_path / "a.csv").write_bytes("\n".join(",".join([name, *map(str, row)]) for name, row in rows).encode())
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert [channel.label for channel in recording.channels] == TITLED
    np.testing.assert_array_equal(everything(recording, paths), VALUES)


def test_a_time_column_a_unit_and_a_missing_value(tmp_path):
    values = np.vstack([np.arange(400) / 250, VALUES[:2]])
    values[2, 300] = np.nan
    (tmp_path / "a.csv").write_text(_table(head="t,C3 (mV),C4\n", values=values).replace("nan", ""))
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert [(c.name, c.kind) for c in recording.channels] == [("t", "other"), ("C3", "eeg"), ("C4", "eeg")]
    assert warned(recording, "the rate is 250 Hz, not 100 Hz")
    np.testing.assert_array_equal(everything(recording, paths, [1, 2]), values[1:] * [[1000], [1]])


@pytest.mark.parametrize(
    ("number", "line", "cause"),
    [
        (1, "1.5,oops,3", "has 'oops'"),
        (1, "#DIV/0!,-2,3", "has '#DIV/0!'"),
        (350, "#DIV/0!,2,3", "has '#DIV/0!'"),
        (2, "1,2", "has 2 values"),
        (350, "1,2,3,4", "has 4 values"),
    ],
)
def test_a_faulty_line_is_named(tmp_path, number, line, cause):
    lines = _table().splitlines()
    lines[number - 1] = line
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"line {number} {cause}"):
        stored(tmp_path / "a.csv", matrix=RATE)


@pytest.mark.parametrize("array", [np.zeros((3, 4, 5)), np.array([{}, {}]), np.zeros((2, 9), complex)])
def test_other_arrays_are_refused_and_never_unpickled(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match="no two-dimensional array of numbers"):
        stored(tmp_path / "a.npy", matrix=RATE)


def test_a_link_to_another_file_is_not_followed(tmp_path):
    other = matlab_hdf5(tmp_path / "other.mat", {"data": VALUES})
    with h5py.File(matlab_hdf5(tmp_path / "a.mat", {"fs": 100}), "r+") as file:
        file["data"] = h5py.ExternalLink(str(other), "data")
    with pytest.raises(InputError, match="in other files"):
        stored(tmp_path / "a.mat", matrix=RATE)


def test_titles_above_untitled_row_numbers(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("C3 ECG\n" + "".join(f"{n} {n % 3}.5 -{n % 5}.5\n" for n in range(1, 30)))
    channels = open_path(path, MatrixOptions(rate=10))[0].channels
    assert [(channel.name, channel.kind) for channel in channels] == [
        ("Ch1", "other"),
        ("C3", "eeg"),
        ("ECG", "ecg"),
    ]


@pytest.mark.parametrize("unit", [1, 1000, 100], ids=["seconds", "milliseconds", "samples"])
def test_a_jump_in_the_time_column_is_a_pause(tmp_path, unit):
    values, rows = noise(2, 1500) / 8, np.arange(1500)
    times = (rows / 100 + 60 * (rows >= 200) + 5 * (rows >= 1200)) * unit
    (tmp_path / "a.csv").write_text(_table(head=",t,C3,C4\n", values=np.vstack([rows, times, values])))
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert recording.gaps == [(2, 60), (72, 5)]
    assert [channel.name for channel in recording.channels if channel.kind == "eeg"] == ["C3", "C4"]
    np.testing.assert_array_equal(read_samples(recording, paths, 2, [2, 3], 0, 300), values[:, 1200:])


def test_a_coarsely_rounded_time_is_no_brain_signal(tmp_path):
    (tmp_path / "a.csv").write_text(_table(values=np.vstack([np.round(np.arange(400) / 100, 1), VALUES])))
    recording, _ = stored(tmp_path / "a.csv", matrix=RATE)
    assert ([channel.kind for channel in recording.channels], recording.gaps) == (["other", "eeg", "eeg", "eeg"], [])


@pytest.mark.parametrize("head", ["C3,C4,ECG\nmV,[uV],mV\n", "'C3','C4','ECG'\n'mV','uV','mV'\n"])
def test_a_row_of_units_under_the_titles(tmp_path, head):
    (tmp_path / "a.csv").write_text(_table(head=head))
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert [channel.label for channel in recording.channels] == ["C3", "C4", "ECG"]
    np.testing.assert_array_equal(everything(recording, paths), VALUES * [[1000], [1], [1000]])


def test_the_numbers_of_rows_are_no_samples(tmp_path):
    head = "," + ",".join(map(str, range(400))) + "\n"
    (tmp_path / "a.csv").write_text(_table(head=head, values=np.vstack([[0, 1, 2], VALUES.T])))
    np.testing.assert_array_equal(everything(*stored(tmp_path / "a.csv", matrix=RATE)), VALUES)


@pytest.mark.parametrize("labels", [np.array(["C3", "C4", "ECG"], object), np.array(["C3", "C4", "ECG"])])
def test_names_and_a_rate_beside_a_matlab_matrix(tmp_path, labels):
    savemat(tmp_path / "a.mat", {"rec": {"data": VALUES.T, "labels": labels, "Fs": 250}})
    recording, _ = stored(tmp_path / "a.mat", matrix=RATE)
    assert [(c.name, c.kind) for c in recording.channels] == [("C3", "eeg"), ("C4", "eeg"), ("ECG", "ecg")]
    assert warned(recording, "the rate as 250 Hz, not 100 Hz")


@pytest.mark.parametrize(("title", "usual", "place"), [("State", "awake", 1), ("Event", "", 3), ("Notes", "", 2)])
def test_a_column_of_words_is_left_out_and_named(tmp_path, title, usual, place):
    rows = [["C3", "C4", "Cz"], *(list(map(str, row)) for row in VALUES.T)]
    for number, row in enumerate(rows):
        row.insert(place, {0: title, 350: '"sz 1, left"'}.get(number, usual))
    (tmp_path / "a.csv").write_text("\n".join(map(",".join, rows)))
    recording, paths = stored(tmp_path / "a.csv", matrix=RATE)
    assert [channel.label for channel in recording.channels] == ["C3", "C4", "Cz"]
    assert warned(recording, f"hold words: column {place + 1}")
    np.testing.assert_array_equal(everything(recording, paths), VALUES)
