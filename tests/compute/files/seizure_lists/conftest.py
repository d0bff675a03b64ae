from datetime import datetime

import pytest

from compute.files.seizure_lists.reading import read_seizures
from compute.signals.model import GivenFile, Recording, Segment


@pytest.fixture
def recording():
    def build(name="night.edf", start="2024-02-01T23:50:00", length=3600.0, **fields):
        fields.setdefault("segments", (Segment(start=0, duration=length),))
        start = start and datetime.fromisoformat(start)
        return Recording(format="EDF", files=(name,), start=start, channels=(), layout={}, **fields)

    return build


@pytest.fixture
def read(tmp_path):
    def read_content(content, recordings=(), name="list.csv", **answers):
        path = tmp_path / "list"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_seizures(GivenFile(name, path), recordings, answers)

    return read_content


@pytest.fixture
def times(read):
    return lambda *arguments, **answers: [(s.onset, s.end) for s in read(*arguments, **answers).seizures]
