"""One seizure stays one, and other things do not become seizures."""

import io

import openpyxl
import pytest

from compute.errors import InputError
from compute.files.seizure_lists.marks import propose_seizures
from compute.files.seizure_lists.model import AmbiguousListError
from compute.files.seizure_lists.wording import meaning
from compute.signals.model import Annotation


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ({100: "onset", 108: "patient reports a sz", 180: "offset"}, [(100, 180)]),
        ({60: "sz onset", 105: "clinical onset", 140: "ictal pattern spreads", 200: "EEG end"}, [(60, 200)]),
        ({60: "sz onset", 200: "offset, then flat"}, [(60, 200)]),
        ({100: "clinical onset", 150: "EEG onset", 160: "clinical end", 170: "sz", 200: "EEG end"}, [(150, 200)]),
        ({90: "SZ EVENT", 130: "eeg sz start", 200: "eeg sz end", 210: "clinical end"}, [(130, 200)]),
        ({10: "sz onset", 50: "sz end", 60: "sz onset", 90: "sz end"}, [(10, 50), (60, 90)]),
        ({10: "sz onset", 100: "sz onset", 150: "sz end"}, [(10, None), (100, 150)]),
        ({10: "sz 1 onset", 100: "Seizure #2", 150: "end"}, [(10, None), (100, 150)]),
        ({10: "focal seizure", 100: "GTCS"}, [(10, None), (100, None)]),
        ({10: "EEG onset", 2000: "patient reports a sz", 2050: "end"}, [(10, None), (2000, 2050)]),
        ({20: "sz onset", 700: "still in seizure", 800: "sz offset"}, [(20, 800)]),
        ({20: "sz onset", 700: "still in seizure"}, [(20, None), (700, None)]),
        ({20: "sz onset", 700: "left temporal seizure", 800: "sz offset"}, [(20, None), (700, 800)]),
        ({20: "seizure onset", 200: "sz start", 250: "sz end"}, [(20, None), (200, 250)]),
        ({20: "sz onset", 200: "has another seizure", 250: "sz end"}, [(20, None), (200, 250)]),
        ({10: "sz onset", 50: "sz end", 58: "seizure", 140: "mother saw the seizure"}, [(10, 50)]),
        ({10: "sz onset", 50: "sz end", 58: "seizure", 90: "sz end"}, [(10, 50), (58, 90)]),
        ({10: "sz onset", 50: "sz end", 58: "told of a sz", 80: "sz onset", 99: "sz end"}, [(10, 50), (80, 99)]),
        ({10: "sz onset", 50: "sz end", 58: "EEG onset"}, [(10, 50), (58, None)]),
        ({10: "sz onset", 50: "sz end", 400: "mother saw a seizure"}, [(10, 50), (400, None)]),
    ],
)
def test_a_list_and_a_recording_s_marks_join_alike(times, recording, marks, expected):
    rows = "".join(f"{onset}\t0\t{text}\n" for onset, text in marks.items())
    assert times(f"onset\tduration\ttrial_type\n{rows}") == expected
    assert times("Time,Event\n" + "".join(f"{onset},{text}\n" for onset, text in marks.items())) == expected
    annotations = tuple(Annotation(onset=onset, duration=0, text=text) for onset, text in marks.items())
    assert [(s.onset, s.end) for s in propose_seizures(recording(annotations=annotations))] == expected


@pytest.mark.parametrize(
    "text",
    ["no evidence of seizure", "no clinical sz", "patient denies seizure", "seizure ruled out", "Seizure? No",
     "未见发作", "musc", "eyem_chew", "movement artifact", "@SeizuresProcessed v=1", "Seizure detection on"],
)  # fmt: skip
def test_denials_artefacts_and_bookkeeping(text):
    assert meaning(text) == "other"


@pytest.mark.parametrize("text", ["no response during seizure", "not responding, seizure", "@SeizureDetected p=0.9"])
def test_what_only_sounds_like_them(text):
    assert meaning(text) == "onset"


@pytest.mark.parametrize(
    "content",
    [
        "onset\tduration\ttrial_type\tsample_start\tsample_stop\n100\t20\tseizure\t51200\t61440\n",
        "onset\tduration\ttrial_type\tvalue\n100\t20\tevent\tseizure\n5\t1\tevent\teyes open\n",
        "onset\tduration\ttrial_type\tvalue\n100\t0\tsz onset\t1\n120\t0\tsz offset\t0\n",
        "onset\tduration\ttrial_type\toffset\tstim_file\tdate\n100\t20\tseizure\t61440\ta.png\t2024-02-01\n",
        "time,seizure\n" + "".join(f"{n},{int(100 <= n < 120)}\n" for n in range(90, 130)),
        "onset,duration,label\n" + "".join(f"{n},2,{'sz' if 100 <= n < 120 else 'bckg'}\n" for n in range(90, 130, 2)),
        "Seizures\nonset,end\n100,120\n\nArtefacts\nonset,end\n500,510\n",
        "Spikes\ntime,channel\n5,C3\n\nSeizures\nonset,end\n100,120\n",
        "onset,duration,description\n1970-01-01 00:01:40.000,20.0,seizure\n",
        "# MNE-Annotations\n# orig_time : 2024-02-01 23:49:00\n# onset, duration, description\n160,20.0,seizure\n",
        "// AnyWave Marker File\nSeizure\t-1\t100\t20\t#ff0000\tA1,A2\nSpike\t-1\t5\t0\n",
    ],
)
def test_lists_of_one_seizure(times, recording, content):
    assert times(content, [recording()]) == [(100, 120)]


def test_comments_alone_are_no_seizures(times):
    assert times("# Source: unit A\n# Subject: P1\n") == []


def test_sample_indices_are_refused(read):
    with pytest.raises(InputError, match="counts samples"):
        read("indStart\tindStop\n512\t1024\n")


@pytest.mark.parametrize(
    ("content", "answer", "expected"),
    [
        ("onset\n23.55\n", {"times": "clock"}, [(300, None)]),
        ("Seizures\nonset,end\n100,120\nButton presses\nonset,end\n5,6\n", {"table-5": "no"}, [(100, 120)]),
    ],
)
def test_a_question_comes_before_a_guess(times, recording, content, answer, expected):
    with pytest.raises(AmbiguousListError):
        times(content, [recording()])
    assert times(content, [recording()], **answer) == expected


def test_a_hidden_row_is_named(read):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["onset", "end"], [10, 20], [30, 40]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(buffer)
    assert "Hidden, but read like the rest: line 3" in read(buffer.getvalue()).warnings[0]
