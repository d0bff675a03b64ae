import json
import subprocess
import sys

import numpy as np

from tests.compute.files.builders import edf, noise, stamps
from tests.compute.files.planted import PLANTED
from tests.processes import ROOT, ictaflow


def test_json_and_plain_text(tmp_path):
    notes = stamps([0, 1, 12, 13], {2: b"+12.5\x151\x14Seizure\x1b[2J\x14\0+99\x14Late\x14\0"})
    path = edf(tmp_path / "a.edf", zip(["EEG T3-REF", "EKG"], noise(2, 256), strict=True), notes=notes)
    assert json.loads(ictaflow("info", path, "--json").stdout) == {
        "start": "2020-01-02T10:20:30",
        "duration": 4,
        "gaps": [[2, 10]],
        "channels": [
            {"label": "EEG T3-REF", "name": "T7", "kind": "eeg", "rate": 64},
            {"label": "EKG", "name": "EKG", "kind": "ecg", "rate": 64},
        ],
        "annotations": [
            {"onset": 12.5, "duration": 1, "text": "Seizure\x1b[2J"},
            {"onset": 99, "duration": 0, "text": "Late"},
        ],
        "warnings": ["Marked outside the recorded data: “Late” at 99 s."],
    }
    plain = ictaflow("info", path)
    assert "10 s at 2 s" in plain.stdout
    assert "\x1b" not in plain.stdout
    assert "Haagse" not in plain.stdout + plain.stderr
    assert "Late" in plain.stderr


def test_a_matrix_needs_its_rate(tmp_path):
    np.save(tmp_path / "a.npy", noise(2, 500))
    refused = ictaflow("info", tmp_path / "a.npy", check=False)
    assert (refused.returncode, refused.stdout, len(refused.stderr.splitlines())) == (1, "", 1)
    assert "--file-rate" in refused.stderr
    assert json.loads(ictaflow("info", tmp_path / "a.npy", "--file-rate", 250, "--json").stdout)["duration"] == 2


def assert_needs_no_compiler(*commands):
    """In one fresh process."""
    script = (
        "import json, sys; from tests.processes import ictaflow\n"
        "for command in json.load(sys.stdin):\n"
        "    ictaflow(*command)\n"
        "    assert not {'numba', 'llvmlite'} & sys.modules.keys(), command"
    )
    subprocess.run(
        [sys.executable, "-c", script], input=json.dumps(commands, default=str), text=True, check=True, cwd=ROOT
    )


def test_no_format_loads_the_compiler(tmp_path):
    commands = [["--help"], ["--version"], ["user", "list"]]
    for number, write in enumerate(PLANTED.values()):
        (folder := tmp_path / str(number)).mkdir()
        commands.append(["info", write(folder)[0]])
    assert_needs_no_compiler(*commands)


def test_nor_does_a_real_recording(shared):
    paths = [
        *shared.glob("recordings/*.edf"),
        *shared.glob("other-formats/*.mefd"),
        *shared.glob("other-formats/*.gdf"),
    ]
    assert_needs_no_compiler(*(["info", path] for path in paths))
