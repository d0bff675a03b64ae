import json

import pytest

from compute.errors import InputError
from compute.files.seizure_lists.reading import read_seizures
from compute.signals.model import GivenFile

CHB = """Data Sampling Rate: 256 Hz
File Name: p_01.edf
File Start Time: 23:21:32
File End Time: 24:21:32
Number of Seizures in File: 2
Seizure 1 Start Time: 417 seconds
Seizure 1 End Time:  532 seconds
Seizure 2 Start Time: 3000 seconds
Seizure 2 End Time: 3010 seconds

File Name: p_02.edf
File Start Time: 24:21:40
File End Time: 1:21:40
Number of Seizures in File: 1
Seizure Start Time: 5 seconds
Seizure End Time: 50 seconds
"""
SIENA = """Seizure n 1
File name: night.edf
Registration start time: 23.50.00
Registration end time: 00.50.00
Seizure start time: 00.05:00 (CLINICAL ONSET); 00.05.06 (ELECTRIC ONSET)
Seizure end time: 00.06.00

Seizure n 2
Start time: 00.20.00
End time: 01.21.00
"""


def test_chb_mit(read):
    placement = read(CHB)
    found = [(s.file, s.onset, s.end) for s in placement.seizures]
    assert found == [("p_01.edf", 417, 532), ("p_01.edf", 3000, 3010), ("p_02.edf", 5, 50)]
    assert not placement.warnings


def test_a_missing_seizure_is_noticed(read):
    assert "announces 3 seizures in p_01.edf but gives 2" in read(CHB.replace("File: 2", "File: 3")).warnings[0]
    with pytest.raises(InputError, match="Line 9 gives the end"):
        read(CHB.replace("2 Start", "2 Strat"))


def test_siena_past_midnight_with_two_onsets_and_a_typo(read):
    placement = read(SIENA)
    assert [(s.onset, s.end) for s in placement.seizures] == [(906, 960), (1800, 5460)]
    assert "CLINICAL" in placement.seizures[0].details.note
    assert "ends 1,860 s after its recording" in placement.warnings[1]


def test_the_recording_s_own_clock_wins_if_it_holds_the_seizure(read, recording):
    late = read(SIENA, [recording(start="2016-01-01T23:51:00")])
    anonymised = read(SIENA, [recording(start="2016-01-01T12:00:00")])
    assert (late.seizures[0].onset, anonymised.seizures[0].onset) == (846, 906)
    assert "from the recording's start" in late.warnings[1]
    assert "from the list's start" in anonymised.warnings[1]


def test_the_sample_lists(shared):
    for entry in json.loads((shared / "files" / "expected.json").read_text(encoding="utf-8"))["files"]:
        if "/annotations/" not in entry["file"] and "Hypnogram" not in entry["file"]:
            continue
        path, expected = shared / "files" / entry["file"], entry["expected"]
        found = read_seizures(GivenFile(path.name, path)).seizures
        rows = expected.get("seizures_file_start_end_s", []) + [
            [s["file"], s["start_s"], s["end_s_as_written"]] for s in expected.get("seizures", [])
        ]
        rows += [[None, *pair] for pair in expected.get("seizures_start_end_s", [])]
        rows += [[None, onset, round(onset + length, 3)] for onset, length in expected.get("onset_duration_s", [])]
        if "end_s" in expected:
            rows.append(["EX01-1.edf", expected["start_s"]["electric"], expected["end_s"]])
        assert [[s.file, s.onset, s.end] for s in found] == rows, path.name
