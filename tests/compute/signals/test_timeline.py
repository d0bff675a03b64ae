from datetime import datetime, time, timedelta

import pytest

from compute.errors import InputError
from compute.signals.model import Channel, Recording, Segment
from compute.signals.source import Source
from compute.signals.timeline import UNDATED_PAUSE, place
from tests.patients import START, source_of, write_recording

EVENING = datetime(2024, 3, 1, 23, 0)


def source(name, start, segments=((0, 100),), names=("A1", "A2"), rate=200, clock=None):
    recording = Recording(
        format="edf",
        files=(name,),
        start=EVENING + timedelta(seconds=start) if isinstance(start, int) else start,
        time_of_day=clock,
        channels=[Channel(label=n, name=n, kind="eeg", rate=rate, unit="uV") for n in names],
        segments=[Segment(start=at, duration=length) for at, length in segments],
        layout={},
    )
    return Source(digest=name, paths=(name,), recording=recording)


def test_files_lie_by_their_starts_whatever_order_they_come_in():
    timeline = place([source("b", 7200), source("a", 0, [(0, 40), (50, 50)])])
    assert timeline.offsets == (7200, 0)
    assert timeline.gaps == [(40, 50), (100, 7200)]
    assert (timeline.end, timeline.recorded, timeline.notes) == (7300, 190, ())
    assert timeline.clock_text(7200) == "2024-03-02 01:00:00"


def test_the_earlier_file_wins_an_overlap_and_the_user_is_told():
    timeline = place([source("a", 0), source("b", 70), source("inside", 10, [(0, 20)])])
    assert [(s.source, s.start, s.end) for s in timeline.stretches] == [(0, 0, 100), (1, 100, 170)]
    assert [note.split(" overlaps")[0] for note in timeline.notes] == ["30 s of b", "20 s of inside"]


def test_undated_files_follow_the_dated_ones():
    timeline = place([source("none", None), source("a", 0), source("clock", None, clock=time(1, 0))])
    assert timeline.offsets == (100 + UNDATED_PAUSE, 0, 7200)
    assert all("no date" in note for note in timeline.notes)
    assert len(timeline.notes) == 2


def test_times_of_day_alone_run_on_past_midnight():
    timeline = place([source("a", None, clock=time(23, 59)), source("b", None, clock=time(0, 0, 40))])
    assert (timeline.offsets, timeline.dated, timeline.gaps) == ((0, 100), False, [])
    assert timeline.clock_text(100) == "day 2, 00:00:40"


def test_a_shared_anonymous_midnight_hides_no_file():
    timeline = place([source(name, datetime(1985, 1, 1)) for name in "abc"])
    assert timeline.recorded == 300


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"rate": 256}, "200 and 256 Hz"),
        ({"names": ("A2", "A1")}, "matched by name"),
        ({"names": ("A1",)}, "has A2"),
    ],
)
def test_differences_between_files_are_said(other, words):
    (note,) = place([source("a", 0), source("b", 100, **other)]).notes
    assert words in note


def test_a_time_is_located_in_its_own_file():
    timeline = place([source("a", 0), source("b", 100), source("c", 1000)])
    assert [timeline.locate(t) for t in (99.5, 100, 210, 990)] == [(0, 99.5), (1, 0), (1, 110), (2, -10)]


@pytest.mark.parametrize("dated", [True, False])
def test_clock_text_reads_back(dated):
    timeline = place([source("a", 0 if dated else None, [(0, 200_000)], clock=time(23, 0))])
    for seconds in (0, 59, 3600, 199_999):
        assert timeline.read_clock(timeline.clock_text(seconds)) == seconds
    assert timeline.read_clock("day 2 1:30") == 9000
    for text in ("soon", "25:00", "2024-13-01 10:00"):
        with pytest.raises(InputError, match="is not a time"):
            timeline.read_clock(text)


@pytest.mark.parametrize("start", [0, EVENING + timedelta(seconds=0.4375), None])
def test_an_exact_time_reads_back_on_any_day_and_in_an_undated_file(start):
    timeline = place([source("a", start, [(0, 600_000)], clock=time(23, 0)), source("undated", None)])
    for seconds in (0, 10, 0.0001, 3599.9999, 3599.5625, 500_000.123, 600_020.25):
        assert round(timeline.read_clock(timeline.clock_text(seconds, exact=True)), 6) == seconds


def test_a_time_is_listed_to_the_nearest_second():
    assert [place([]).clock_text(seconds) for seconds in (9.999, 9.2)] == ["00:00:10", "00:00:09"]


def test_a_time_of_day_that_comes_twice_needs_its_day(tmp_path):
    starts = (START, START.replace(day=2, hour=11))
    timeline = place([source_of(write_recording(tmp_path / f"{each.day}.edf", start=each)) for each in starts])
    assert (timeline.read_clock("12:00"), timeline.read_clock("day 2 10:01")) == (7200, 86_460)
    with pytest.raises(InputError, match=r"several days\. Write it like 2024-03-01 10:01:00"):
        timeline.read_clock("10:01")


def test_an_undated_file_after_dated_ones_is_given_no_date():
    timeline = place([source("a", 0), source("clock", None, clock=time(1, 0))])
    assert [timeline.clock_text(seconds) for seconds in (50, 7200)] == ["2024-03-01 23:00:50", "day 2, 01:00:00"]
    assert timeline.read_clock("day 2, 01:00:00") == 7200


def test_the_day_is_told_wherever_a_stay_passes_midnight():
    undated = place([source("a", None, clock=time(23, 59))])
    assert [undated.clock_text(seconds, brief=True) for seconds in (0, 90)] == ["day 1, 23:59:00", "day 2, 00:00:30"]
    assert place([source("a", 3590)]).clock_text(0, brief=True) == "2024-03-01 23:59:50"
    assert place([source("a", 3500)]).clock_text(0, brief=True) == "23:58:20"


def test_the_stand_in_start_of_runs_with_none_is_not_shown_as_a_date():
    timeline = place([source("a", datetime(2000, 1, 1)), source("b", datetime(2000, 1, 1, 3))])
    assert (timeline.dated, timeline.clock_text(10_800)) == (False, "03:00:00")
