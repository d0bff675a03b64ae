"""The public and synthetic sample files, against their known answers and against MNE."""

import json
from datetime import datetime

import mne
import numpy as np
import pytest

from compute.files.channel_table import bad_channels
from compute.files.opening import open_path, read_samples
from compute.files.sorting import sort_files
from compute.signals.model import MatrixOptions
from tests.compute.files.builders import everything, given, marks, warned


@pytest.fixture
def synthetic(shared):
    return lambda name: open_path(shared / "files" / "synthetic" / name)


def _observed(recording):
    """In the terms of the answers. A start that they describe in words is tested with the faults of headers."""
    return {
        "variant": recording.format,
        "n_signals": len(recording.channels),
        "rates_hz": sorted({channel.rate for channel in recording.channels}),
        "duration_s": pytest.approx(recording.duration, abs=1e-6),
        "span_s": recording.span,
        "start": recording.start and recording.start.isoformat(),
        "time_of_day": str(recording.time_of_day),
        "n_annotations": len(recording.annotations),
        "gaps": [{"start_s": start, "length_s": length} for start, length in recording.gaps],
        "first_labels": [channel.label for channel in recording.channels[:6]],
        "first_annotations": [list(mark) for mark in marks(recording)[:6]],
        "not_eeg": [channel.label for channel in recording.channels if channel.kind != "eeg"],
    }


def test_every_known_answer(shared):
    entries = json.loads((shared / "files" / "expected.json").read_text(encoding="utf-8"))["files"]
    recordings = [entry for entry in entries if "n_signals" in entry["expected"]]
    assert len(recordings) > 40
    for entry in recordings:
        observed = _observed(open_path(shared / "files" / entry["file"])[0])
        for key, answer in entry["expected"].items():
            if key in observed and not str(answer).startswith(("not checked", "invalid", "ambiguous")):
                assert observed[key] == answer, (entry["file"], key)


def test_public_samples_equal_those_of_mne(shared):
    suffixes = (".edf", ".bdf", ".vhdr", ".lay", ".set", ".fif", ".data")
    files = [p for p in (shared / "files" / "public").rglob("*") if p.suffix in (*suffixes, ".EEG")]
    for file in [*files, *(shared / "recordings").glob("*.edf")]:
        recording, paths = open_path(file)
        if len({channel.rate for channel in recording.channels}) == 1:
            options = {"ch_type": "eeg"} if file.suffix == ".data" else {}
            reader = mne.io.read_raw_nihon if file.suffix == ".EEG" else mne.io.read_raw
            brain = [n for n, c in enumerate(recording.channels) if c.kind == "eeg" and c.unit.endswith("V")]
            expected = reader(file, verbose="error", **options).get_data(brain) * 1e6
            np.testing.assert_allclose(everything(recording, paths, brain), expected, atol=1e-3, err_msg=file.name)


def test_nihon_kohden_agrees_with_its_own_export(shared):
    native, export = (open_path(shared / "files/public/nihon_kohden" / f"MB0400FU.{end}") for end in ("EEG", "EDF"))
    assert [c.name for c in native[0].channels] == [c.name for c in export[0].channels]
    assert [mark.onset for mark in native[0].annotations] == [0, 1.14]
    np.testing.assert_allclose(everything(*native), everything(*export), rtol=1e-4, atol=0.1)


def test_the_pulse_is_at_five_seconds_from_any_window(synthetic):
    recording, paths = synthetic("mixed_rates.edf")
    for start in range(0, 641, 37):
        assert start + read_samples(recording, paths, 0, [0], start, 700 + start).argmax() == 5 * 128


def test_the_bursts_lie_under_their_marks(synthetic):
    recording, paths = synthetic("gap_edfplusd.edf")
    peaks = np.abs(read_samples(recording, paths, 1, [0], 0, 20 * 128)).reshape(20, 128).max(axis=1)
    loud = recording.segments[1].start + np.flatnonzero(peaks > peaks.max() / 2)
    assert list(loud) == [mark.onset + second for mark in recording.annotations for second in (0, 1)]


@pytest.mark.parametrize("name", ["units.edf", "comma_phys.edf", "phys_inverted.edf", "header_size_wrong.edf"])
def test_every_signal_peaks_at_100_microvolts(synthetic, name):
    samples = everything(*synthetic(name))
    np.testing.assert_allclose(samples.max(axis=1), 100, atol=0.11)
    np.testing.assert_allclose(samples - samples[0], 0, atol=0.21)


def test_the_other_synthetic_answers(synthetic, shared):
    blocks = everything(*synthetic("nihon_kohden/two_blocks.EEG"))
    np.testing.assert_allclose(blocks, np.tile(np.repeat([100, 200], 1000), (4, 1)), atol=0.1)
    assert {channel.kind for channel in synthetic("nihon_kohden/two_blocks.EEG")[0].channels} == {"eeg"}
    assert synthetic("time_second60.edf")[0].start == datetime(2020, 1, 2, 10, 21)
    assert warned(synthetic("date_fields_differ.edf")[0], "1985-01-01 and 2020-01-02")
    assert warned(synthetic("truncated.edf")[0], "promises 10 s")
    recording, (table,) = (
        synthetic("labels.edf")[0],
        given(shared / "files/synthetic/annotations/seeg_channels.tsv"),
    )
    assert [recording.channels[n].name for n in bad_channels(table, recording)] == ["A'1"]


def test_every_real_recording_opens(shared):
    files = [path for path in (shared / "recordings").iterdir() if path.suffix != ".md"]
    opened = {path.name: open_path(path, MatrixOptions(rate=400)) for path in files}
    assert all({c.kind for c in recording.channels} == {"eeg"} for recording, _ in opened.values())
    baseline, seizure = (opened[f"chb01_03_{part}.edf"][0] for part in ("baseline", "seizure"))
    assert (seizure.start - baseline.start).total_seconds() == 2995
    as_edf, as_matrix = (everything(*opened[f"kramer_sz3_preictal.{end}"]) for end in ("edf", "mat"))
    assert np.corrcoef(as_edf.ravel(), as_matrix.ravel())[0, 1] > 0.9999


def test_all_the_samples_in_one_drop(shared, tmp_path):
    files = [path for path in (shared / "files").glob("*/**/*") if path.is_file()]
    drop = sort_files(given(*files, shared / "recordings" / "bern_focal_3009.csv"), tmp_path)
    annotations = {path.name for path in files if path.parent.name == "annotations"}
    assert {file.name for file in drop.lists + drop.channel_tables} == annotations | {"SC4001EC-Hypnogram.edf"}
    assert (len(drop.channel_tables), drop.refused) == (2, [])
