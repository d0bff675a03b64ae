from datetime import datetime

import mne
import numpy as np
import pytest

from compute.errors import InputError
from compute.files.edf_writer import write_edf
from compute.signals.model import Annotation
from tests.compute.files.builders import everything, noise, stored

VALUES = noise(2, 1000) / 10
START = datetime(2020, 1, 2, 10, 20, 30, 250_000)


@pytest.mark.parametrize("count", [0, 3, 25])
def test_both_readers_get_back_what_was_written(tmp_path, count):
    marks = tuple(Annotation(onset=n / 8, duration=0.5, text=f"Crise n° {n}") for n in range(count))
    write_edf(tmp_path / "a.edf", ["C3", "C4"], 250, np.split(VALUES, [10, 10, 777], axis=1), START, 100, marks)
    recording, paths = stored(tmp_path / "a.edf")
    assert (recording.start, recording.annotations, recording.warnings) == (START, marks, ())
    np.testing.assert_allclose(everything(recording, paths), VALUES, atol=100 / 65534 + 1e-9)
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, everything(recording, paths), atol=1e-9)
    assert list(raw.annotations.description) == [mark.text for mark in marks]


def test_the_bytes_do_not_depend_on_the_blocks(tmp_path):
    write_edf(tmp_path / "a", ["C3", "C4"], 250, [VALUES], START, 100)
    write_edf(tmp_path / "b", ["C3", "C4"], 250, np.split(VALUES, 8, axis=1), START, 100)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_an_odd_rate_no_date_clipping_and_a_last_record_filled(tmp_path):
    write_edf(tmp_path / "a.edf", ["C3"], 2.5, [np.array([[0, 500, -500, 0, 0, 0, 50.0]])], None, 100)
    recording, paths = stored(tmp_path / "a.edf")
    assert (recording.start, recording.channels[0].rate) == (None, 2.5)
    np.testing.assert_allclose(everything(recording, paths), [[0, 100, -100, 0, 0, 0, 50, 50, 50, 50]], atol=0.01)


def test_what_edf_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="16 characters"):
        write_edf(tmp_path / "a", ["x" * 17], 1, [], None, 1)
    with pytest.raises(InputError, match="finite"):
        write_edf(tmp_path / "a", ["x"], 1, [np.array([[np.nan]])], None, 1)
