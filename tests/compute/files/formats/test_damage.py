"""Seeded damage to recordings: a result or a plain refusal, in bounded work."""

import random
import re
import tracemalloc
import zipfile

import numpy as np
import pytest

from compute.errors import InputError
from compute.files.opening import open_recording, read_samples
from compute.files.sorting import sort_files
from compute.signals.model import MatrixOptions, Recording
from tests.compute.files import builders
from tests.compute.files.builders import given, noise, stamps
from tests.compute.files.planted import PLANTED

VALUES = noise(2, 200)
ROUNDS = 120
FEWER_ROUNDS = dict.fromkeys(("blackrock", "neuralynx", "fif"), 40)
"""Libraries open a file more slowly."""
NUMBERS = [
    b"0",
    b"-1",
    b"99999999",
    b"1e308",
    b"1e-300",
    b"1e25",
    b"nan",
    b"inf",
    b"",
    b"0.000001",
    b"\xb2",
    b"9" * 5000,
]


def _table(folder):
    (folder / "a.csv").write_text("C3,C4\n" + "".join(f"{a / 10},{b / 10}\n" for a, b in VALUES.T))
    return [folder / "a.csv"]


def _npy(folder):
    np.save(folder / "a.npy", VALUES)
    return [folder / "a.npy"]


NOTES = stamps([0, 1, 7, 8], {1: b"+1.5\x152\x14Seizure\x14\0"})
BUILT = {
    "edf": lambda folder: [builders.edf(folder / "a.edf", notes=NOTES)],
    "bdf": lambda folder: [builders.edf(folder / "a.bdf", width=3)],
    "brainvision": lambda folder: builders.brainvision(
        folder, VALUES, ["New Segment,,101,1,0,20200102102130250000", "Comment,Seizure,121,20,0"]
    ),
    "persyst": lambda folder: builders.persyst(folder, VALUES, ["1.5,0.2,0,0,Seizure"], ["0=37230", "100=37290"]),
    "nicolet": lambda folder: builders.nicolet(folder, VALUES),
    "nihon_kohden": lambda folder: builders.nihon_kohden(
        folder, [("200102102030", VALUES), ("200102102130", VALUES)], log=[("Sz", "000003", "200102102131")]
    ),
    "micromed": lambda folder: [builders.micromed(folder / "a.trc", VALUES, [(9, 0), (900, 100)], [(50, "Sz")])],
    "anywave": lambda folder: builders.anywave(folder, VALUES),
    "blackrock": lambda folder: [builders.blackrock(folder / "a.ns2", [(0, VALUES), (2, VALUES)])],
    "neuralynx": lambda folder: builders.neuralynx(folder, noise(2, 1024), [0, 0.512]),
    "fif": PLANTED["fif"],
    "table": _table,
    "npy": _npy,
}


def damaged(data, chance):
    """Up to three faults, aimed at the bytes that mean something."""
    for _ in range(chance.randint(1, 3)):
        spots = [match.span() for match in re.finditer(rb"[\d.]+|[^\0 ]", data[:6400])] or [(0, 0)]
        numbers = [(start, end) for start, end in spots if data[start : start + 1].isdigit()] or spots
        start, end = chance.choice(chance.choice([spots[:300], spots, numbers]))
        number = chance.choice(NUMBERS)
        data = chance.choice(
            [
                data[:start] + number + data[end:],
                data[:start] + number[:8].ljust(8) + data[start + 8 :],
                data[:start] + chance.randbytes(2) + data[start + 2 :],
                data[:start] + b"\xff" * 4 + data[start + 4 :],
                data[:start] + data[end:],
                data[: chance.randrange(len(data) + 1)],
            ]
        )
    return data


def _use(files):
    """Whether it opens. If it does, all that it describes can be stored and read."""
    try:
        recording = open_recording(files, MatrixOptions(rate=100))
    except InputError as error:
        assert str(error).startswith(files[0].name) and len(str(error)) < 500  # noqa: PT017, PT018
        return False
    recording = Recording.model_validate_json(recording.model_dump_json())
    paths = [next(file.path for file in files if file.name == name) for name in recording.files]
    for number, segment in enumerate(recording.segments):
        count = segment.samples(recording.channels[0].rate)
        assert read_samples(recording, paths, number, [0], 0, count).shape == (1, count)
    assert all(a.end <= b.start + 1e-6 for a, b in zip(recording.segments, recording.segments[1:], strict=False))
    return True


@pytest.mark.parametrize("name", BUILT)
def test_damage_gives_a_result_or_a_plain_refusal(tmp_path, name):
    paths, chance, opened = BUILT[name](tmp_path), random.Random(name), 0
    originals = {path: path.read_bytes() for path in paths}
    assert _use(given(*paths))
    rounds = FEWER_ROUNDS.get(name, ROUNDS)
    victims = (chance.choice(paths) for _ in range(rounds))
    faults = [(victim, damaged(originals[victim], chance)) for victim in victims]  # before tracing, which is slow
    tracemalloc.start()
    try:
        for victim, content in faults:
            victim.write_bytes(content)
            opened += _use(given(*paths))
            victim.write_bytes(originals[victim])
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert 0 < opened < rounds


def test_a_damaged_zip_is_sorted_or_refused(tmp_path):
    archive, chance, refused = tmp_path / "a.zip", random.Random(0), 0
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as opened:
        opened.writestr("day 1/seizures.csv", "onset,end\n1,2\n")
        opened.writestr("channels.tsv", "name\tstatus\nC3\tbad\n")
    original = archive.read_bytes()
    for _ in range(ROUNDS):
        archive.write_bytes(damaged(original, chance))
        drop = sort_files(given(archive), tmp_path / "scratch")
        assert drop.refused or drop.lists or drop.channel_tables
        refused += bool(drop.refused)
    assert 0 < refused < ROUNDS
