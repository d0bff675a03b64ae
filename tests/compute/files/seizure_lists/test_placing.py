from datetime import datetime, time

import numpy as np
import pytest

from compute.errors import InputError
from compute.files.edf_writer import write_edf
from compute.files.seizure_lists.model import AmbiguousListError
from compute.signals.model import Annotation, Segment


@pytest.fixture
def stay(recording):
    return [recording("sub-1_run-1_eeg.edf", "2024-02-01T10:00"), recording("Run2.EDF", "2024-02-02T10:00")]


def spots(placement):
    return [(seizure.recording, seizure.onset) for seizure in placement.seizures]


def test_by_file_name_whatever_its_case_folder_or_ending(read, stay):
    placement = read("file,onset\nD:\\eeg\\run2.edf,10\nRun2,20\nrun3.edf,30\n", stay)
    assert spots(placement) == [(1, 10), (1, 20)]
    assert "Left out 1 seizure in files that are not among the recordings: “run3.edf”" in placement.warnings[0]


def test_seconds_go_to_the_list_s_namesake_or_are_asked_about(read, stay):
    assert spots(read("onset\n10\n", stay, "sub-1_run-1_events.tsv")) == [(0, 10)]
    assert spots(read("onset\n10\n", stay, "run2.csv_bi")) == [(1, 10)]
    with pytest.raises(AmbiguousListError, match="which recording"):
        read("onset\n10\n", stay)
    assert spots(read("onset\n10\n", stay, recording="2")) == [(1, 10)]


def test_szcore_names_its_recording_by_its_start(read, stay):
    text = "onset\tduration\teventType\tdateTime\trecordingDuration\n7\t9\tsz\t2024-02-02 10:00:00\t3600\n"
    assert spots(read(text, stay)) == [(1, 7)]


def test_a_list_for_a_renamed_file_is_asked_about(read, stay):
    with pytest.raises(AmbiguousListError, match="no recording has that name"):
        read("file,onset\nold.edf,10\n", stay)
    assert spots(read("file,onset\nold.edf,10\n", stay, renamed="2")) == [(1, 10)]
    assert spots(read("file,onset\nold.edf,10\n", stay, renamed="none")) == []


def test_a_time_of_day_recorded_twice_is_asked_about(read, stay):
    with pytest.raises(AmbiguousListError, match="more than once"):
        read("onset\n10:05:00\n", stay)
    assert spots(read("onset\n10:05:00\n", stay, **{"line-2": "2"})) == [(1, 300)]


def test_overlapping_files_hold_one_moment(read, recording):
    files = [recording("a.edf", "2024-02-01T10:00"), recording("b.edf", "2024-02-01T10:30")]
    assert spots(read("onset\n2024-02-01 10:40:00\n", files)) == [(0, 2400)]


def test_recordings_with_no_date(read, recording):
    assert spots(read("clock time\n10:05:00\n", [recording(start=None, time_of_day=time(10))])) == [(0, 300)]
    with pytest.raises(InputError, match="no start time"):
        read("clock time\n10:05:00\n", [recording(start=None)])


def test_an_end_past_midnight(times, recording):
    assert times("date,onset,end\n2024-02-01,23:59:50,00:00:20\n", [recording()]) == [(590, 620)]


@pytest.mark.parametrize(
    ("row", "warning", "inside"),
    [
        ("50,40", "10 s before the onset", [True]),
        ("50,400", "ends 100 s after its recording", [True]),
        ("150,160", "while the recording was paused", [True]),
        ("300,310", "starts after its recording", [False]),
        ("-5,10", "starts before its recording", [False]),
        ("50,60\n50,60", "repeats an earlier seizure", [True]),
        ("2024-03-01 10:00,", "nothing was recorded at 2024-03-01 10:00:00", []),
    ],
)
def test_warnings(read, recording, row, warning, inside):
    paused = recording(segments=(Segment(start=0, duration=100), Segment(start=200, duration=100)))
    placement = read(f"onset,end\n{row}\n", [paused])
    assert [seizure.inside for seizure in placement.seizures] == inside
    assert warning in placement.warnings[0]


def test_marks_in_an_edf_are_placed_by_its_own_start(read, stay, tmp_path):
    marks = [
        Annotation(onset=3, duration=2, text="Seizure"),
        Annotation(onset=8, duration=0, text="Lights off"),
    ]
    write_edf(tmp_path / "marks.edf", ["C3"], 1, [np.zeros((1, 10))], datetime(2024, 2, 2, 10, 1), 1, marks)
    placement = read((tmp_path / "marks.edf").read_bytes(), stay)
    assert [(s.recording, s.onset, s.end) for s in placement.seizures] == [(1, 63, 65)]


def test_an_edf_with_nothing_but_marks(times):
    marks = b"+0\x14\x14\0+12.5\x14sz onset\x14\0+40\x14sz end\x14\0".ljust(64, b"\0")
    fields = [
        ("0", 8),
        ("X", 80),
        ("X", 80),
        ("01.02.24", 8),
        ("10.00.00", 8),
        (512, 8),
        ("EDF+C", 44),
        (1, 8),
    ]
    fields += [(0, 8), (1, 4), ("EDF Annotations", 104), (-1, 8), (1, 8), (-32768, 8), (32767, 88), (32, 40)]
    header = "".join(str(value).ljust(width) for value, width in fields)
    assert times(header.encode() + marks) == [(12.5, 40)]
