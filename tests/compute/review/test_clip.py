import io
from datetime import timedelta

import mne
import numpy as np
import pytest

from compute.errors import InputError
from compute.files.edf_writer import anonymous_edf, fitted_signal
from compute.files.formats.edf.header import read_header
from compute.files.opening import read_source
from compute.review.clip import plan_clip
from compute.signals.model import Annotation
from compute.signals.timeline import place
from tests.compute.files.builders import edf
from tests.patients import START, driven_noise, source_of, write_recording


def saved_clip(folder, sources, span, marks=()):
    clip = plan_clip(folder, place(sources), span)
    (folder / "clip.edf").write_bytes(b"".join(clip.edf(marks)))
    return clip, source_of(folder / "clip.edf")


def samples_of(folder, source, channel):
    count = source.recording.segments[0].samples(source.recording.channels[channel].rate)
    return read_source(folder, source, 0, [channel], 0, count)[0]


def two_files(folder, gap=0.0, labels=None):
    samples = driven_noise(2, 20)
    first = write_recording(folder / "a.edf", samples[:, :2000])
    second = write_recording(
        folder / "b.edf", samples[:, 2000:], labels=labels, start=START + timedelta(seconds=10 + gap)
    )
    return samples, [source_of(first), source_of(second)]


@pytest.mark.parametrize(("span", "held"), [((8.502, 12.2), (8.5, 12.5)), ((18.3, 99), (18, 20)), ((0, 20), (0, 20))])
def test_a_clip_holds_whole_seconds_of_real_samples_even_across_files(tmp_path, monkeypatch, span, held):
    monkeypatch.setattr("compute.review.clip._SAMPLES_AT_ONCE", 1200)
    samples, sources = two_files(tmp_path)
    marks = tuple(Annotation(onset=n / 8, duration=0.25, text=f"Note {n}") for n in range(9))
    clip, written = saved_clip(tmp_path, sources, span, marks)
    assert (clip.start, clip.end) == pytest.approx(held)
    assert (written.recording.annotations, written.recording.start) == (marks, None)
    expected = samples[1, round(held[0] * 200) : round(held[1] * 200)]
    np.testing.assert_allclose(samples_of(tmp_path, written, 1), expected, atol=0.02)


def test_each_channel_keeps_its_own_rate_and_its_samples_their_time(tmp_path):
    noise = np.random.default_rng(0).integers(-3000, 3000, 2000)
    source = source_of(edf(tmp_path / "a.edf", [("C3", noise), ("ECG", noise[:500]), ("C4", noise * 0)], 10))
    clip, written = saved_clip(tmp_path, [source], (1.035, 3))
    assert clip.start == pytest.approx(1.02)
    for channel, rate in enumerate((200, 50, 200)):
        expected = samples_of(tmp_path, source, channel)[round(1.02 * rate) : round(3.02 * rate)]
        np.testing.assert_allclose(samples_of(tmp_path, written, channel), expected, atol=0.01)


def test_an_odd_rate_long_labels_and_missing_samples_survive(tmp_path):
    samples = driven_noise(2, 10, 173.61) + 50_000
    samples[0, 300:310] = np.nan
    labels = ["Left hippocampus deep 1", "Left hippocampus deep 2"]
    raw = mne.io.RawArray(samples / 1e6, mne.create_info(labels, 173.61, "seeg"), verbose="error")
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    saved_clip(tmp_path, [source_of(tmp_path / "a_raw.fif")], (0, 4))
    clip = mne.io.read_raw_edf(tmp_path / "clip.edf", verbose="error")
    assert clip.info["sfreq"] == pytest.approx(173.61, rel=1e-6)
    assert clip.ch_names == ["Left hippoc#1", "Left hippoc#2"]
    known = np.isfinite(expected := samples[:, : 4 * 174])
    np.testing.assert_allclose(clip.get_data()[known] * 1e6, expected[known], atol=0.005)
    assert clip.annotations.onset * 173.61 == pytest.approx([300], abs=0.01)


@pytest.mark.parametrize(
    ("channels", "samples", "seconds", "exact"),
    [(30, 1024, 1, True), (128, 500, 1, True), (1024, 2048, 1, True), (100, 499, 1, False), (80, 512, 1.024599, False)],
)
def test_a_record_is_no_larger_than_edf_allows(tmp_path, channels, samples, seconds, exact):
    values = np.random.default_rng(0).integers(-3000, 3000, (channels, samples))
    source = source_of(
        edf(tmp_path / "a.edf", [(f"G{n + 1}", row) for n, row in enumerate(values)], 1, seconds=seconds)
    )
    notes = tuple(Annotation(onset=n / 50, duration=0, text="Note" if n else "x" * 2000) for n in range(30))
    clip, written = saved_clip(tmp_path, [source], (0, 2), notes)
    assert written.recording.layout["record_bytes"] <= 61_440
    assert (written.recording.annotations, written.recording.gaps) == (notes, [])
    assert written.recording.channels[0].rate == pytest.approx(samples / seconds, rel=0 if exact else 1e-7, abs=0)
    held = samples_of(tmp_path, written, channels - 1)
    assert len(held) == samples if exact else clip.end > seconds - clip.record
    np.testing.assert_allclose(held, values[-1, : len(held)] / 10, atol=0.01)


@pytest.mark.parametrize(("offset", "size"), [(-12.003, 0.5), (-12.003, 0), (3e4, 900), (0, 1e-15)])
def test_a_channel_of_any_size_and_a_triggers_codes_are_the_same_in_mne(tmp_path, offset, size):
    """Nihon Kohden's marker channels lie at -12 V, which is nine characters in microvolts. The file is under 1 s."""
    random = np.random.default_rng(0)
    samples = np.array([offset + size * random.random(100), random.choice([0, 1, 4096, 4100, 4352], 100)])
    info = mne.create_info(["C3", "Status"], 200, ["eeg", "stim"])
    mne.io.RawArray(samples, info, verbose="error").save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    saved_clip(tmp_path, [source_of(tmp_path / "a_raw.fif")], (0, 10))
    held = mne.io.read_raw_edf(tmp_path / "clip.edf", verbose="error").get_data()
    np.testing.assert_allclose(held[0], samples[0], rtol=0, atol=size / 100_000 or 1e-7)
    np.testing.assert_array_equal(held[1], samples[1])


def test_a_header_holds_only_printable_ascii():
    labels, units = ["A\t1", "A\x7f1", "EDF Annotations", "Temp"], ["%\a", "µS", "\n", "°C"]
    signals = [fitted_signal(label, unit, 0, 1, 10) for label, unit in zip(labels, units, strict=True)]
    header = next(anonymous_edf(signals, 1, 1, [], []))
    assert all(32 <= byte <= 126 for byte in header)
    written = [(signal.label, signal.unit) for signal in read_header(io.BytesIO(header)).signals]
    assert written[:4] == [("A?1#1", "%?"), ("A?1#2", "uS"), ("EDF Annotat#3", "?"), ("Temp", "degC")]


@pytest.mark.parametrize(
    ("files", "span", "words"),
    [
        ({"gap": 5}, (8, 18), "stops for 5 s"),
        ({"gap": 5}, (11, 12), "Nothing was recorded"),
        ({}, (5, 5), "must end after"),
        ({"labels": ["LT1", "LT9"]}, (8, 12), "LT2 and LT9"),
    ],
)
def test_a_span_that_one_file_cannot_hold_is_refused(tmp_path, files, span, words):
    with pytest.raises(InputError, match=words):
        plan_clip(tmp_path, place(two_files(tmp_path, **files)[1]), span)


@pytest.mark.parametrize(
    "name", ["seizures/depth20_seizure.edf", "seizures/pt01_before_onset.edf", "files/public/nihon_kohden/MB0400FU.EDF"]
)
def test_real_eeg_is_the_same_in_mne(tmp_path, shared, name):
    saved_clip(tmp_path, [source_of(shared / name)], (3, 13))
    clip, whole = (mne.io.read_raw_edf(path, verbose="error") for path in (tmp_path / "clip.edf", shared / name))
    expected = whole.get_data(tmin=3, tmax=13)
    assert (np.abs(clip.get_data() - expected).max(axis=1) <= np.ptp(expected, axis=1) / 130_000 + 1e-12).all()
