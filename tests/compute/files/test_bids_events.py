"""An events.tsv says the same to the import of a data set and as a seizure list."""

from pathlib import PurePosixPath

import pytest

from compute.files.bids.events import add_events
from compute.files.bids.layout import DataSet
from compute.files.bids.run import BidsRun
from compute.files.opening import open_path
from compute.files.seizure_lists.reading import read_seizures
from compute.signals.model import GivenFile
from tests.compute.files.builders import edf, noise

STEM = "sub-1/ieeg/sub-1_task-x"
HEADER = "onset|duration|trial_type"


@pytest.fixture
def imported(tmp_path):
    """The runs and problems, from tables by the rest of their names. Each run lasts 100 s; a bar is a tab."""
    names = ["LA1", "LA2", "LA3", "LA4"]
    recording, _ = open_path(edf(tmp_path / "a.edf", zip(names, noise(4, 256), strict=True)))
    recording = recording.changed(segments=(recording.segments[0].changed(duration=100),))

    def take(tables, parts=("",)):
        files, problems = {}, []
        for rest, text in tables.items():
            (path := tmp_path / f"{rest}_events.tsv").write_text(text.replace("|", "\t"))
            files[PurePosixPath(f"{STEM}{path.name}")] = GivenFile(f"{STEM}{path.name}", path)
        runs = [BidsRun(PurePosixPath(f"{STEM}{part}_ieeg"), "x", recording, [], None, part) for part in parts]
        add_events(DataSet("set", files), runs, problems)
        return runs, " ".join(problems)

    return take


def spans(rows):
    return [(row.onset, row.end) for row in rows]


@pytest.mark.parametrize(
    ("text", "expected", "told"),
    [
        (f"{HEADER}|value\n3|0|Comment|awake\n10|0|Comment|sz onset\n22|0|Comment|sz offset", [(10, 22)], ""),
        (f"{HEADER}|value\n10|0|seizure|onset\n22|0|seizure|offset", [(10, 22)], ""),
        (f"{HEADER}|value\n10|5|seizure|1\n60|0|nurse|asks about the seizure\n80|2|note|sz", [(10, 15), (80, 82)], ""),
        (f"{HEADER}|value\n10|5|seizure|1\n60|9|Comment|seizure with a fall", [(10, 15), (60, 69)], ""),
        (f"{HEADER}\n10|30|seizure stopped by a drug", [(10, 40)], ""),
        (f"{HEADER}\n0|0|a\n10|0|sz onset\n20|0|b\n30|0|c\n40|0|d", [(10, None)], ""),
        ("Onset;Duration;Trial type;Value\n12,5;2;Comment;seizure", [(12.5, 14.5)], ""),
        (f'{HEADER}\n5|0|"dizzy\n10|12|seizure\n\n40|0|"better\n70|10|"seizure"\n90|0|"', [(10, 22), (70, 80)], ""),
        (f'{HEADER}\n5|0|"\n10|12|seizure\n40|0|"\n', [(10, 22)], ""),
        (f"{HEADER}\nn/a|n/a|dose halved\n10|12|seizure", [(10, 22)], "Line 2 has no onset"),
        (f"{HEADER}\n10|0.002|sz onset\n22|0.002|sz offset", [(10, 22)], ""),
        (f"{HEADER}|channel\n10|0|sz onset|LA1\n50|0|sz now in|LA2\n60|0|sz offset|n/a", [(10, 60)], ""),
        (f"{HEADER}\n10|5|BAD_like_a_seizure", [], ""),
        ("onset|duration|description\n10|5|flash", [], ""),
    ],
)
def test_both_ways_in_agree(imported, tmp_path, text, expected, told):
    (run,), problems = imported({"": text})
    assert spans(run.seizures) == expected
    assert told in problems if told else not problems
    assert spans(read_seizures(GivenFile("a_events.tsv", tmp_path / "_events.tsv")).seizures) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset|trial_type\n1,250|seizure", "Which number is “1,250”?"),
        ("onset|duration\n12|3", "no column trial_type"),
        ("onset|duration\n0|3\n3|3", "no column trial_type"),
        ("onset|trial_type\n2024-02-01 10:00:00|seizure", "line 2 gives a clock time"),
        (f"{HEADER}\n120|3|seizure", "Left out 1 seizure"),
        (f"{HEADER}\n12|0|BAD_pop", "Left out 1 bad span"),
    ],
)
def test_what_is_not_imported_is_named(imported, text, cause):
    (run,), problems = imported({"": text})
    assert (run.seizures, run.bad_spans) == ([], [])
    assert cause in problems


@pytest.mark.parametrize("title", ["channel", "channels", "ch_names"])
def test_bad_spans_keep_their_channels(imported, title):
    cells = {
        "la02": ("LA2",),
        "n/a": (),
        "[]": (),
        "LA_1, LA3": ("LA1", "LA3"),
        "LA1 LA3": ("LA1", "LA3"),
        "LA1:LA4": ("LA1", "LA4"),
        "['LA1', 'LA4']": ("LA1", "LA4"),
        "LA2-4": ("LA2", "LA3", "LA4"),
        "la1-la2": ("LA1-LA2",),
        "X9": ("X9",),
    }
    rows = "".join(f"{n}|1|BAD_pop|{cell}\n" for n, cell in enumerate(cells))
    (run,), problems = imported({"": f"{HEADER}|{title}\n{rows}"})
    assert [span.details.channels for span in run.bad_spans] == list(cells.values())
    assert problems.endswith("no channel called “X9”.")


@pytest.mark.parametrize(
    "tables",
    [
        {"": "90|20|seizure\n150|5|seizure\n98|4|BAD_pop"},
        {"_split-01": "90|20|seizure\n98|4|BAD_pop", "_split-02": "0|10|seizure\n50|5|seizure"},
        {"_split-01": "90|10|seizure\n98|4|BAD_pop", "_split-02": "0|10|seizure\n50|5|seizure"},
        {"_split-01": "90|0|sz onset\n98|4|BAD_pop", "_split-02": "10|0|sz offset\n50|5|seizure"},
        {"": "90|20|seizure\n150|5|seizure\n98|4|BAD_pop", "_split-02": "50|5|seizure"},
    ],
)
def test_the_parts_of_a_split_run_are_one_run(imported, tables):
    runs, problems = imported({name: f"{HEADER}\n{rows}" for name, rows in tables.items()}, ("_split-01", "_split-02"))
    assert [spans(run.seizures) for run in runs] == [[(90, 110)], [(50, 55)]]
    assert ([spans(run.bad_spans) for run in runs], problems) == ([[(98, 100)], [(0, 2)]], "")


def test_times_are_not_counted_over_a_missing_part(imported):
    runs, problems = imported({"": f"{HEADER}\n150|5|seizure"}, ("_split-01", "_split-03"))
    assert not any(run.seizures for run in runs)
    assert "a part of the run is missing" in problems
