import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time

import mne
import numpy as np
import pytest

from compute.errors import InputError
from compute.files.formats.edf import samples as edf_samples
from compute.files.opening import open_path, read_samples
from tests.compute.files.builders import edf, everything, marks, noise, stamps, stored, warned

START = datetime(2020, 1, 2, 10, 20, 30)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rec.edf"


@pytest.mark.parametrize(("width", "name", "oracle"), [(2, "a.edf", "read_raw_edf"), (3, "a.bdf", "read_raw_bdf")])
def test_samples_equal_those_of_mne(tmp_path, width, name, oracle):
    top = 2 ** (8 * width - 1)
    values = np.random.default_rng(1).integers(-top, top, (3, 200))
    values[0, :3] = -top, top - 1, -1
    each = {("low", 1): 500, ("high", 1): -200, ("unit", 2): "mV"}
    path = edf(tmp_path / name, zip("ABC", values, strict=True), width=width, each=each)
    expected = getattr(mne.io, oracle)(path, verbose="error").get_data() * 1e6
    np.testing.assert_allclose(everything(*stored(path)), expected, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("block_bytes", [100, 2000, 2**21])
def test_any_window_of_mixed_rates_is_exact(path, monkeypatch, width, block_bytes):
    monkeypatch.setattr(edf_samples, "_BLOCK_BYTES", block_bytes)
    slow, fast = noise(2, 10 * 32), noise(1, 10 * 125, seed=1)
    signals = [("C3", slow[0]), ("ECG", fast[0]), ("C4", slow[1])]
    recording, paths = stored(edf(path, signals, 10, stamps(np.arange(10) * 2.5), width, seconds=2.5))
    assert [channel.rate for channel in recording.channels] == [12.8, 50, 12.8]
    for start, stop in np.sort(np.random.default_rng(0).integers(0, 321, (30, 2))):
        window = read_samples(recording, paths, 0, [2, 0], start, stop)
        np.testing.assert_allclose(window, slow[::-1, start:stop] / 10, atol=1e-9)
    np.testing.assert_allclose(everything(recording, paths, [1]), fast / 10, atol=1e-9)
    with pytest.raises(ValueError, match="different rates"):
        read_samples(recording, paths, 0, [0, 1], 0, 1)
    with pytest.raises(ValueError, match="within the segment"):
        read_samples(recording, paths, 0, [0], 0, 321)


def test_threads_read_at_once(path):
    recording, paths = stored(edf(path, records=50))
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda n: read_samples(recording, paths, 0, [0, 1], 50 * n, 50 * n + 50), range(64))
    np.testing.assert_allclose(np.hstack(list(parts)), noise(2, 3200) / 10, atol=1e-9)


def test_a_huge_record_is_not_read_whole(path):
    edf(path, [("C3", np.arange(4_000_000) % 1000)], records=1, seconds=4000)
    tracemalloc.start()
    recording, paths = open_path(path)
    window = read_samples(recording, paths, 0, [0], 2_000_001, 2_000_003)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(window, [[0.1, 0.2]])
    assert peak < path.stat().st_size / 4


@pytest.mark.parametrize("flag", ["EDF+D", "EDF+C"])
def test_a_pause_is_judged_by_the_stamps(path, flag):
    values = np.zeros(256)
    values[192:] = 500
    notes = stamps([0.5, 1.5, 12.5, 13.5], {0: b"+13.5\x151\x14Seizure\x14\0+5\x14Lost\x14\0"})
    recording, paths = stored(edf(path, [("C3", values)], notes=notes, flag=flag))
    assert (recording.gaps, recording.duration, recording.span) == ([(2, 10)], 4, 14)
    assert recording.start == START.replace(microsecond=500_000)
    assert marks(recording) == [(4.5, 0, "Lost"), (13, 1, "Seizure")]
    np.testing.assert_allclose(read_samples(recording, paths, 1, [0], 63, 65), [[0, 50]], atol=1e-9)
    assert warned(recording, "outside the recorded data: “Lost” at 4.5 s")


@pytest.mark.parametrize("times", [[0, 1, 2, 3], [0, 1.001, 1.999, 3], [0, 9001, 2, 3]])
def test_jitter_and_a_lone_wrong_stamp_are_no_pause(path, times):
    recording, _ = stored(edf(path, notes=stamps(times), flag="EDF+D"))
    assert (len(recording.segments), recording.duration, recording.warnings) == (1, 4, ())


def test_marks_follow_a_clock_that_is_set_back(path):
    notes = stamps([0, 1, 0, 1, 5, 6], {3: b"+1.5\x14Seizure\x14\0"})
    recording, _ = stored(edf(path, records=6, notes=notes))
    assert (marks(recording), recording.gaps) == ([(3.5, 0, "Seizure")], [(4, 3)])
    assert warned(recording, "steps back")


def test_stamps_that_never_advance_move_no_mark(path):
    recording, _ = stored(edf(path, notes=stamps([0, 0, 0, 0], {2: b"+2.5\x14Seizure\x14\0"})))
    assert (marks(recording), recording.span) == ([(2.5, 0, "Seizure")], 4)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("+1\x152\x14Crise généralisée\x14\0".encode("latin-1"), [(1, 2, "Crise généralisée")]),
        ("+1\x14発作\x14\0".encode(), [(1, 0, "発作")]),
        (b"+1\x14line one\nline two\x14\0", [(1, 0, "line one\nline two")]),
        (b"+1\x14A\x14B\x14\0", [(1, 0, "A"), (1, 0, "B")]),
        (b"+1.10\x14A\x14+2.25\x14B\x14\0", [(1.1, 0, "A"), (2.25, 0, "B")]),
        (b"+1\x14+5\x14\0", [(1, 0, "+5")]),
        (b"+1,5\x150,5\x14A\x14\0", [(1.5, 0.5, "A")]),
        (b"-1\x14Before\x14\0+15\x14After\x14\0", [(-1, 0, "Before"), (15, 0, "After")]),
    ],
)
def test_each_mark_is_kept_at_its_time(path, written, expected):
    assert marks(stored(edf(path, notes=stamps(range(4), {1: written})))[0]) == expected


def test_a_stamp_with_no_terminator_does_not_become_a_mark(path):
    notes = [b"+0.000000\x14\x14+0.000000\x14Start\x14", b"+1.000000\x14\x14+1.140000\x14OFF\x14"]
    assert marks(stored(edf(path, records=2, notes=notes))[0]) == [(0, 0, "Start"), (1.14, 0, "OFF")]


@pytest.mark.parametrize(
    ("header", "start", "time_of_day", "warning"),
    [
        ({"date": "02/01/20", "time": "10:20:30", "recording": ""}, START, None, None),
        ({"date": " 2- 1-20", "recording": "", "seconds": "1,0", "count": "4.0"}, START, None, None),
        ({"patient": "a=b=c \xe9"}, START, None, None),
        ({"time": "10.20.60"}, datetime(2020, 1, 2, 10, 21), None, "taken as 10:21:00"),
        ({"time": "24.00.00"}, datetime(2020, 1, 3), None, "not on the clock"),
        ({"time": "xx.xx.xx"}, None, None, "The date is 2020-01-02"),
        ({"date": "00.00.00", "recording": ""}, None, time(10, 20, 30), "no date"),
        ({"date": "01.01.85", "recording": "Startdate X X X X"}, None, time(10, 20, 30), "no date"),
        ({"date": "01.01.85"}, START, None, "two dates"),
        ({"date": "02.01.yy", "recording": "Startdate 02-JAN-2090"}, START.replace(2090), None, None),
        ({"date": "01.25.20", "recording": ""}, START.replace(day=25), None, "month first"),
        ({"size": 512}, START, None, "stated size"),
    ],
)
def test_headers_as_vendors_write_them(path, header, start, time_of_day, warning):
    recording, paths = stored(edf(path, **header))
    assert (recording.start, recording.time_of_day) == (start, time_of_day)
    assert warned(recording, warning) if warning else not recording.warnings
    np.testing.assert_allclose(everything(recording, paths), noise(2, 256) / 10, atol=1e-9)
    assert "Haagse" not in recording.model_dump_json()


def test_a_header_that_really_is_padded(path):
    data = edf(path, size=1024).read_bytes()
    path.write_bytes(data[:768] + b" " * 256 + data[768:])
    np.testing.assert_allclose(everything(*stored(path)), noise(2, 256) / 10, atol=1e-9)


@pytest.mark.parametrize("notes", [None, stamps(range(4))])
@pytest.mark.parametrize(
    ("count", "change", "duration", "warning"),
    [
        (4, lambda data: data[:-100], 3, "The last 1 s are missing"),
        (4, lambda data: data + bytes(2000), 4, "padding"),
        (-1, lambda data: data, 4, "does not give the length"),
        (-1, lambda data: data + bytes(2000), 4, "padding"),
    ],
)
def test_only_whole_records_of_data_are_read(path, notes, count, change, duration, warning):
    path.write_bytes(change(edf(path, notes=notes, count=count).read_bytes()))
    recording, _ = stored(path)
    assert recording.duration == duration
    assert warned(recording, warning)


def test_stamped_records_past_the_stated_count_are_kept(path):
    assert stored(edf(path, notes=stamps(range(4)), count=2))[0].duration == 4


def test_a_wrong_record_size_is_refused_and_not_scrambled(path):
    with pytest.raises(InputError, match="scrambled"):
        stored(edf(path, records=20, notes=stamps(range(20)), each={("samples", 0): 24}))


def test_annotations_alone(path):
    edf(path, [("", [])], 1, [b"+0\x14\x14\0+120\x1530\x14Seizure\x14\0"], seconds=0)
    recording, _ = stored(path)
    assert (recording.channels, recording.segments, marks(recording)) == ((), (), [(120, 30, "Seizure")])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"signal_count": 2000}, "limit is 1,024"),
        ({"seconds": 0}, "sampling rate"),
        ({"signal_count": 9}, "header"),
    ],
)
def test_refusals_name_the_file_and_the_cause(path, header, cause):
    with pytest.raises(InputError, match=f"rec.edf cannot be read: .*{cause}"):
        stored(edf(path, **header))


def test_a_file_that_shrinks_later_is_not_read_as_zeros(path):
    recording, paths = stored(edf(path))
    paths[0].write_bytes(paths[0].read_bytes()[:-10])
    with pytest.raises(InputError, match="shorter"):
        everything(recording, paths)


@pytest.mark.parametrize(
    ("date", "recording"),
    [("13032024", ""), ("20240313", ""), ("13Mar24", ""), ("", "Startdate 13.Mar.2024 X"), ("", "Startdate 13-MAR-24")],
)
def test_dates_whose_order_is_beyond_doubt(tmp_path, date, recording):
    opened, _ = stored(edf(tmp_path / "a.edf", date=date, recording=recording))
    assert opened.start == datetime(2024, 3, 13, 10, 20, 30)


@pytest.mark.parametrize("label", ["EDF Annotation", "EDF+ Annotations", "EDF_Annotations"])
def test_a_misspelled_annotation_signal_keeps_its_pauses_and_marks(tmp_path, label):
    notes = stamps([0, 1, 12, 13], {2: b"+12.5\x14Seizure\x14\0"})
    recording, _ = stored(edf(tmp_path / "a.edf", notes=notes, each={("label", 2): label}))
    assert (recording.gaps, marks(recording)) == ([(2, 10)], [(12.5, 0, "Seizure")])
