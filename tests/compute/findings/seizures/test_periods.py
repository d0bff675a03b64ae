import numpy as np
import pytest

from compute.findings.seizures.periods import Periods, Seizure, fit_periods, map_periods
from tests.compute.findings.made_records import blank

SHORT = Periods(before=30, after=20, assumed=20)


def letters(record, *seizures, periods=SHORT):
    return "".join(".bIa~"[code] for code in map_periods(record, seizures, periods).period)


@pytest.mark.parametrize(
    ("seizures", "expected"),
    [
        ([], "............"),
        ([Seizure(50, 80)], "..bbbIIIaa.."),
        ([Seizure(50)], "..bbbIIaa..."),
        ([Seizure(57, 82)], "...bb~II~a.."),
        ([Seizure(59.5, 80.5)], "...bbbIIaa.."),
        ([Seizure(51, 53)], "..bbbIa....."),
        ([Seizure(51, 51)], "..bbbIa....."),
        ([Seizure(30, 40), Seizure(70, 80)], "bbbIaabIaa.."),
        ([Seizure(30), Seizure(40, 50)], "bbbIIaa....."),
        ([Seizure(-500, -400), Seizure(900)], "............"),
    ],
)
def test_each_window_gets_its_period(seizures, expected):
    assert letters(blank(12), *seizures) == expected


def test_periods_are_times_and_not_counts_of_windows():
    assert letters(blank(6, starts=[0, 10, 20, 500, 510, 520]), Seizure(510, 520)) == "...bIa"


def test_close_seizures_keep_their_own_windows_and_are_flagged():
    record = blank(12)
    mapped = map_periods(record, [Seizure(30, 40), Seizure(50)], SHORT)
    assert mapped.owner.tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1, -1, -1, -1]
    assert mapped.flags(0) == ["under 1 h before seizure 2"]
    assert mapped.flags(1) == ["end not marked, taken as 20 s after onset", "under 1 h after seizure 1"]
    assert not mapped.windows("pre-ictal", 1).any()
    assert "still post-ictal to seizure 1" in mapped.why_empty("pre-ictal", 1)
    assert map_periods(record, [Seizure(0, 10), Seizure(3610, 3620)], SHORT).flags(1) == []


@pytest.mark.parametrize(
    ("seizures", "period", "seizure", "reason"),
    [
        ([], "ictal", None, "No seizure is marked"),
        ([Seizure(0, 40)], "inter-ictal", None, "none of it is inter-ictal"),
        ([Seizure(0, 40)], "post-ictal", 0, "after seizure 1"),
        ([Seizure(900, 940)], "ictal", None, "No analysed EEG is ictal"),
    ],
)
def test_an_empty_period_says_why(seizures, period, seizure, reason):
    periods = map_periods(blank(4), seizures, SHORT)
    assert not periods.windows(period, seizure).any()
    assert reason in periods.why_empty(period, seizure)


@pytest.mark.parametrize(
    ("windows", "seizures", "before", "after"),
    [
        (8640, [Seizure(40_000, 40_100)], 3600, 1800),
        (360, [Seizure(2400, 2500)], 1200, 600),
        (90, [Seizure(450)], 300, 150),
        (32, [Seizure(160)], 3600, 1800),
        (32, [], 3600, 1800),
        (2, [Seizure(10, 20)], 3600, 1800),
    ],
)
def test_periods_shrink_only_where_that_leaves_both_kinds_of_time(windows, seizures, before, after):
    assert fit_periods(blank(windows), seizures, Periods()) == Periods(before=before, after=after)


def test_a_record_without_windows_has_empty_periods():
    assert not np.size(map_periods(blank(0), [Seizure(5)], SHORT).period)


def test_a_seizure_with_no_end_that_runs_into_the_next_says_so():
    record = blank(60)
    mapped = map_periods(record, [Seizure(163), Seizure(180, 200)], Periods(before=60, after=30))
    assert mapped.flags(0)[0] == "end not marked, taken as 17 s after onset"
    assert not mapped.windows("post-ictal", 0).any()
    assert "runs into seizure 2" in mapped.why_empty("post-ictal", 0)


def test_the_seconds_before_an_onset_are_never_inter_ictal():
    record, seizures = blank(30, window=1.0), [Seizure(10)]
    mapped = map_periods(record, seizures, fit_periods(record, seizures, Periods()))
    assert [int(mapped.windows(period).sum()) for period in ("inter-ictal", "pre-ictal", "ictal")] == [0, 10, 20]
    assert np.flatnonzero(mapped.first_seconds(record)).tolist() == list(range(10, 20))


def test_a_seizure_with_no_end_stops_at_a_gap():
    record = blank(6, starts=[0, 10, 20, 40, 50, 60])
    mapped = map_periods(record, [Seizure(10, next_gap=30)], Periods())
    assert mapped.windows("ictal").tolist() == [False, True, True, False, False, False]
