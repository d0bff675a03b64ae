import tracemalloc
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from compute.files.opening import read_source
from compute.review import display
from compute.review.display import Lead, Page, extremes, read_page
from compute.review.display_filters import DisplayFilters
from compute.signals.timeline import place
from tests.compute.files.builders import edf, stamps
from tests.patients import START, driven_noise, source_of, write_recording

RAW = DisplayFilters()


def pieces_of(paths, leads, start=0.0, length=10.0, columns=4000, filters=RAW):
    timeline = place([source_of(path) for path in paths])
    traces = [lead if isinstance(lead, list) else [lead] * len(paths) for lead in leads]
    return list(read_page(Path(), timeline, traces, Page(start, length, columns, filters)))


def times_of(piece):
    return piece.start + piece.step * np.arange(piece.values.shape[1])


@pytest.mark.parametrize("low", [0.1, 1, 5])
def test_a_page_is_the_same_as_that_part_of_the_whole_recording_filtered(tmp_path, low):
    samples = driven_noise(2, 120) + np.linspace(-700, 700, 24_000)
    path, filters = write_recording(tmp_path / "a.edf", samples), DisplayFilters(low=low, high=70, notch=50)
    whole = filters.apply(read_source(Path(), source_of(path), 0, [0, 1], 0, 24_000), 200, 0, 0)
    for start in (0, 0.5, 41.3, 110):
        (piece,) = pieces_of([path], [Lead(0), Lead(1)], start, filters=filters)
        assert np.allclose(piece.values, whole[:, np.rint(times_of(piece) * 200).astype(int)], atol=0.05)


def test_no_spike_vanishes_and_each_is_drawn_in_its_own_pixel(tmp_path):
    random, samples = np.random.default_rng(1), np.zeros((1, 400 * 500))
    spikes = np.arange(20_000, 160_000, 1000) + random.integers(0, 500, 140)
    samples[0, spikes] = random.choice([-800, 800], 140)
    (piece,) = pieces_of([write_recording(tmp_path / "a.edf", samples, 500)], [Lead(0)], 33.3, 300, 977)
    found = np.abs(piece.values[0]) > 1
    assert piece.values.shape == (1, 2 * 977)
    assert np.allclose(piece.values[0, found], samples[0, spikes], atol=0.1)
    assert np.array_equal((times_of(piece)[found] - 33.3) * 977 // 300, (spikes / 500 - 33.3) * 977 // 300)


def test_extremes_come_in_their_order_and_skip_holes():
    samples = np.array([[1, 5, -2, 0, -3, 4, np.nan, np.nan, np.nan, 7]])
    found = extremes(samples, np.array([0, 3, 6, 8, 10]))
    assert np.array_equal(found, [[5, -2, -3, 4, np.nan, np.nan, 7, 7]], equal_nan=True)


@pytest.mark.parametrize("columns", [300, 4000])
def test_a_page_over_a_pause_and_two_unlike_files_puts_each_sample_at_its_time(tmp_path, columns):
    ramp = np.concatenate([np.arange(0, 300), np.arange(500, 700)]) * 10  # the time in 0.01 µV a millisecond
    first = edf(tmp_path / "a.edf", [("LT1", ramp), ("LT2", -ramp)], 5, stamps([0, 1, 2, 5, 6]), flag="EDF+D")
    start = source_of(first).recording.start + timedelta(seconds=8)
    second = write_recording(tmp_path / "b.edf", np.arange(800, 1000, 0.2)[None], 500, start=start)
    pieces = pieces_of([first, second], [Lead(0), [Lead(1), None]], 0.25, 9.5, columns)
    assert [(piece.source, piece.rows) for piece in pieces] == [(0, [0, 1]), (0, [0, 1]), (1, [0])]
    for piece, ends in zip(pieces, [(0.25, 3), (5, 7), (8, 9.75)], strict=True):
        slack = max(9.5 / columns, 0.0101)
        assert np.allclose(times_of(piece)[[0, -1]], ends, atol=slack)
        assert np.allclose(piece.values[0] / 100, times_of(piece), atol=9.5 / columns)
    assert pieces_of([first, second], [Lead(0)], 3.5, 1) == []


def test_where_files_overlap_the_earlier_is_shown(tmp_path):
    first = write_recording(tmp_path / "a.edf", np.full((1, 1000), 10.0))
    later = START + timedelta(seconds=3)
    second = write_recording(tmp_path / "b.edf", np.arange(1000.0)[None], start=later)
    _, piece = pieces_of([first, second], [Lead(0)])
    assert (piece.start, piece.values[0, 0]) == pytest.approx((5, 400), abs=0.1)


def test_montages_subtract_and_a_slower_partner_is_interpolated(tmp_path):
    fast = np.arange(400) * 10
    path = edf(tmp_path / "a.edf", [("LT1", 3 * fast), ("LT2", 2 * fast), ("LT3", fast[::4])])
    leads = [Lead(0, (1,)), Lead(2, (0,)), Lead(0, (0, 1, 2)), Lead(1)]
    (piece,) = pieces_of([path], leads, 0.5, 3)
    assert np.allclose(piece.values, np.outer([1, -2, 1, 2], 100 * times_of(piece)), atol=0.01)


def test_an_unfiltered_trace_keeps_its_level(tmp_path):
    path = write_recording(tmp_path / "a.edf", np.full((1, 2000), 97.0))
    filtered, plain = pieces_of([path], [Lead(0), Lead(0, filtered=False)], filters=DisplayFilters(low=1))
    assert np.allclose(filtered.values, 0, atol=0.01)
    assert np.allclose(plain.values, 97, atol=0.05)


def test_a_long_page_is_read_in_parts_that_join_unseen(tmp_path, monkeypatch):
    path = write_recording(tmp_path / "a.edf", np.tile(driven_noise(64, 10, 256), 30), 256)
    leads = [Lead(number, tuple(range(64))) for number in range(64)]

    def read(samples_at_once, block_seconds):
        monkeypatch.setattr(display, "SAMPLES_AT_ONCE", samples_at_once)
        monkeypatch.setattr(display, "_BLOCK_SECONDS", block_seconds)
        tracemalloc.start()
        (piece,) = pieces_of([path], leads, 0, 300, 500, DisplayFilters(low=1, high=70))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.sort(piece.values.reshape(64, -1, 2)), peak

    (whole, whole_peak), (parts, parts_peak) = read(2**30, 1000), read(2**17, 30)
    assert np.allclose(parts, whole, atol=0.02)
    assert parts_peak < whole_peak / 10
