from datetime import time

import numpy as np

from compute.signals.timeline import place
from dashboard.figures.pair import envelope
from dashboard.figures.time_axis import TimeAxis, to_columns
from tests.compute.signals.test_timeline import source


def test_a_gap_is_a_column_of_its_own():
    columns = to_columns(np.array([0, 10, 500.0]), 10, 10, np.array([[1], [2], [3.0]]), (0, 510))
    assert columns.edges.tolist() == [0, 10, 20, 500, 510]
    np.testing.assert_array_equal(columns.values[:, 0], [1, 2, np.nan, 3])


def test_many_windows_are_averaged_and_a_zoom_shows_each():
    starts, values = np.arange(9.0), np.array([[0, 1, 2, np.nan, 4, 5, np.nan, np.nan, np.nan]]).T
    merged = to_columns(starts, 1, 1, values, (0, 9), most=3)
    np.testing.assert_array_equal(merged.values[:, 0], [1, 4.5, np.nan])
    zoomed = to_columns(starts, 1, 1, values, (0.5, 2.5), most=3)
    assert (zoomed.edges.tolist(), zoomed.values[:, 0].tolist(), zoomed.merged) == (
        [0, 1, 2, 3],
        [0, 1, 2],
        1,
    )


def test_overlapping_windows_are_drawn_about_their_centres():
    assert to_columns(np.array([0, 1.0]), 4, 1, np.zeros((2, 1)), (0, 5)).centres.tolist() == [2, 3]


def test_no_spike_vanishes_from_an_envelope():
    samples = np.zeros(200_000)
    samples[123_457] = -7
    times, values = envelope([(50.0, samples)], 200, 1000)
    assert len(values) < 3000
    assert np.nanmin(values) == -7
    assert abs(times[np.nanargmin(values)] - 50 - 123_457 / 200) < 1


def test_an_axis_with_an_undated_file_counts_days_and_shows_no_date():
    axis = TimeAxis(place([source("a", 0), source("clock", None, clock=time(1, 0))]), (0, 7300))
    drawn = axis.figure([], 100).layout.xaxis
    assert (drawn.tickformat, drawn.hoverformat) == ("%H:%M:%S\nday %j", "%H:%M:%S, day %j")
    assert f"{axis.at([7200])[0].item():%j %H:%M}" == "002 01:00"
