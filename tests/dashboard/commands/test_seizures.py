import json

import pytest

from compute.errors import InputError
from dashboard.commands.seizures import seizures
from tests.patients import write_recording
from tests.processes import ictaflow


def test_json_goes_to_stdout_and_warnings_to_stderr(tmp_path):
    (sheet := tmp_path / "list.csv").write_text("Start;End\n10:00:30;10:05:00\n10:01:10;\n")
    done = ictaflow("seizures", sheet, "--recording", write_recording(tmp_path / "a.edf"), "--json")
    assert json.loads(done.stdout) == [
        {"onset": 30, "end": 300, "file": "a.edf"},
        {"onset": 70, "end": None, "file": "a.edf"},
    ]
    assert "ends 180 s after its recording" in done.stderr


def test_a_question_says_how_to_answer_it(tmp_path, capsys):
    (sheet := tmp_path / "list.csv").write_text("onset\n00:02:00\n")
    with pytest.raises(InputError, match=r"--answer times=clock .* or --answer times=elapsed"):
        seizures(sheet)
    seizures(sheet, answer=["times=elapsed"])
    assert capsys.readouterr().out.splitlines()[1].split() == ["120.000", "unknown"]
