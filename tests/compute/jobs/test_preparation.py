import numpy as np
import pytest
from scipy import signal

from compute.files.opening import read_source
from compute.jobs.samples.preparation import Preparation, SegmentReader
from compute.signals.dropouts import bridge_dropouts
from tests.patients import driven_noise, source_of, write_recording


def reader_of(tmp_path, samples, recorded, **changes):
    source = source_of(write_recording(tmp_path / "a.edf", samples, recorded))
    preparation = Preparation(**{"rate": 200, "band": (0.5, 70), "notch": None, **changes})
    return SegmentReader(tmp_path, source, 0, preparation)


@pytest.mark.parametrize(("rate", "up", "down"), [(200, 1, 1), (256, 25, 32), (1000, 1, 5)])
def test_blocks_give_what_one_pass_over_the_whole_file_gives(tmp_path, rate, up, down):
    reader = reader_of(tmp_path, driven_noise(11, 250, rate), rate)
    raw = read_source(tmp_path, reader.source, 0, range(11), 0, 250 * rate)
    band = signal.butter(4, (0.5, 70), "bandpass", fs=rate, output="sos")
    whole = signal.resample_poly(signal.sosfiltfilt(band, raw), up, down, axis=1)
    prepared = reader.read(range(11), 0, 50_000)
    np.testing.assert_allclose(prepared.samples, whole, atol=1e-4 * whole.std())
    assert not prepared.dropout.any()


def test_a_value_does_not_depend_on_the_span_or_the_channels_asked_for(tmp_path):
    reader = reader_of(tmp_path, driven_noise(3, 250, 256), 256, notch=50)
    whole = reader.read([0, 1, 2], 0, 50_000).samples
    for start, stop in np.sort(np.random.default_rng(0).integers(0, 50_000, (5, 2))):
        np.testing.assert_array_equal(reader.read([2], start, stop).samples, whole[2:, start:stop])


@pytest.mark.parametrize(("recorded", "rate"), [(512, 200), (250, 173), (256, 173.61)])
def test_a_late_pulse_stays_on_time(tmp_path, recorded, rate):
    samples = driven_noise(2, 900, recorded) / 20
    samples[:, 880 * recorded] = 900
    start = round(870 * rate)
    prepared = reader_of(tmp_path, samples, recorded, rate=rate).read([0], start, start + 4000)
    assert (start + prepared.samples.argmax()) / rate == pytest.approx(880, abs=1 / rate)


def test_the_notch_takes_out_hum(tmp_path):
    hum = 100 * np.sin(2 * np.pi * 50.01 * np.arange(256 * 60) / 256) + driven_noise(2, 60, 256) / 20
    left = [reader_of(tmp_path, hum, 256, notch=n).read([0], 2000, 9000).samples.std() for n in (None, 50)]
    assert left[0] > 60 > 2 > left[1]


def test_flat_saturated_and_missing_stretches_are_found_and_bridged():
    samples = np.random.default_rng(0).normal(size=(6, 2000))
    samples[0, 301:401] = 0.1
    samples[1, 503:513] = 9
    samples[2, 700:702] = np.nan, np.inf
    samples[3, 900:950] = 0.1  # too brief to be flat, and not at a rail
    samples[4] = 3
    untouched = samples[[3, 5]].copy()
    assert bridge_dropouts(samples, 200) == [(0, 301, 401), (1, 503, 513), (2, 700, 702), (4, 0, 2000)]
    assert np.abs(samples).max() < 5
    np.testing.assert_array_equal(samples[[3, 5]], untouched)


def test_a_dropout_is_marked_where_it_lies_after_resampling(tmp_path):
    samples = driven_noise(2, 120, 256)
    samples[1, 100 * 256 : 102 * 256] = 0
    dropout = reader_of(tmp_path, samples, 256).read([0, 1], 0, 24_000).dropout
    assert not dropout[0].any()
    assert np.flatnonzero(dropout[1]).tolist() == list(range(20_000, 20_400))
