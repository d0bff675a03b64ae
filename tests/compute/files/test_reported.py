"""The files that were once misread, against their known answers."""

import json

import pytest

from compute.errors import InputError
from compute.files.opening import open_path
from compute.files.seizure_lists.marks import propose_seizures
from compute.files.seizure_lists.model import AmbiguousListError
from compute.files.seizure_lists.reading import read_seizures
from compute.signals.montages import build_montage
from tests.compute.files.builders import everything, given, marks


def _of_recording(path, right):
    recording, paths = open_path(path)
    found = {
        "names": lambda: [channel.name for channel in recording.channels],
        "brain": lambda: [channel.name for channel in recording.channels if channel.kind == "eeg"],
        "bipolar": lambda: sorted(d.name for d in build_montage("bipolar", recording.channels).derivations),
        "annotations": lambda: [list(mark) for mark in marks(recording)],
        "seizures": lambda: [[s.onset, s.end] for s in propose_seizures(recording)],
        "segments": lambda: len(recording.segments),
        "duration": lambda: recording.duration,
        "gaps": lambda: recording.gaps,
        "first_samples_C3": lambda: everything(recording, paths)[0, :3].round(1).tolist(),
        "warning": lambda: right["warning"] if right["warning"] in " ".join(recording.warnings) else None,
    }
    return {key: found[key]() for key in right}


def _check_list(path, recordings, right):
    def seizures(**answers):
        return [[s.onset, s.end] for s in read_seizures(given(path)[0], recordings, answers).seizures]

    if "refuse" in right:
        with pytest.raises(InputError, match=right["refuse"]):
            seizures()
    elif "ask" in right:
        with pytest.raises(AmbiguousListError):
            seizures()
        assert seizures(**{right["ask"]: "clock"}) == right["if_clock"]
    elif path.suffix == ".xlsx":
        assert "Hidden" in read_seizures(given(path)[0]).warnings[0]
    else:
        assert seizures() == right["seizures"], path.name


def test_every_known_answer(shared):
    folder = shared / "reported"
    entries = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    assert len(entries) > 30
    for name, entry in entries.items():
        words = entry["run"].split()
        right = {key: value for key, value in entry["right"].items() if key not in ("or_else", "also_fine")}
        if words[1] == "seizures":
            recordings = [open_path(folder / words[4])[0]] if "--recording" in words else []
            _check_list(folder / name, recordings, right)
        elif words[1] != "import":  # several people are tested with the imports
            assert _of_recording(folder / name, right) == right, name
