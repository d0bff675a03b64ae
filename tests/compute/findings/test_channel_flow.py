from dataclasses import replace

import numpy as np
import pytest

from compute.estimators.contract import Kind, Output
from compute.findings import record as record_module
from compute.findings.channel_flow import channel_flow, mean_matrix, pair_flow, smoothed, strongest_links
from compute.findings.record import FlowRecord

NAN = np.nan
MATRIX = np.array([[NAN, 1, 2], [4, NAN, 3], [8, 0, NAN]], dtype=np.float32)


def record_of(*matrices, kind=Kind.DIRECTED):
    output = Output("x", "X", "", kind, "")
    return FlowRecord.from_array(output, ("a", "b", "c"), np.stack(matrices), 10.0 * np.arange(len(matrices)), 10)


@pytest.mark.parametrize(
    ("measure", "mean", "maximum"),
    [
        ("outflow", [1.5, 3.5, 4], [2, 4, 8]),
        ("inflow", [6, 0.5, 2.5], [8, 1, 3]),
        ("net", [-4.5, 3, 1.5], [-3, 3, 6]),
        ("average", [3.75, 2, 3.25], [5, 2.5, 5]),
    ],
)
def test_the_four_measures(measure, mean, maximum):
    assert channel_flow(record_of(MATRIX), measure).tolist() == [mean]
    assert channel_flow(record_of(MATRIX), measure, "max").tolist() == [maximum]


def test_an_antisymmetric_row_mean_is_already_net_flow():
    assert channel_flow(record_of(MATRIX - MATRIX.T, kind=Kind.ANTISYMMETRIC), "net").tolist() == [[-4.5, 3, 1.5]]


def test_an_unusable_channel_counts_nowhere():
    record = replace(record_of(MATRIX, 3 * MATRIX), usable=np.array([[True] * 3, [True, True, False]]))
    np.testing.assert_array_equal(channel_flow(record, "outflow")[1], [3, 12, NAN])
    np.testing.assert_array_equal(mean_matrix(record), [[NAN, 2, 2], [8, NAN, 3], [8, 0, NAN]])
    np.testing.assert_array_equal(pair_flow(record, 2, 0), [8, NAN])


def test_cached_blocks_follow_the_selection_and_the_exclusions(monkeypatch):
    class Store(dict):
        set = dict.__setitem__

    monkeypatch.setattr(record_module, "BLOCK_BYTES", 4 * 9 * 4)
    plain = replace(record_of(*(MATRIX * n for n in range(11))), rows=np.roll(np.arange(11), 3))
    cached = replace(plain, cache=Store(), key="k")
    rng = np.random.default_rng(0)
    for _ in range(20):
        usable, windows = rng.random((11, 3)) < 0.9, rng.random(11) < 0.8
        a, b = (replace(record, usable=usable).only(windows) for record in (plain, cached))
        np.testing.assert_array_equal(mean_matrix(a), mean_matrix(b))
        np.testing.assert_array_equal(channel_flow(a, "net"), channel_flow(b, "net"))
    assert pair_flow(cached, 0, 1).tolist() == plain.rows.tolist()
    assert cached.cache


def test_smoothing_neither_crosses_a_gap_nor_fills_a_hole():
    flow = np.array([[0], [3], [NAN], [9], [100.0]])
    result = smoothed(flow, np.array([0, 10, 20, 30, 500.0]), 20)
    np.testing.assert_array_equal(result[:, 0], [1.5, 1.5, NAN, 9, 100])


def test_strongest_links_suit_the_kind():
    assert strongest_links(MATRIX, Kind.DIRECTED, 2) == [(2, 0), (1, 0)]
    assert strongest_links(MATRIX + MATRIX.T, Kind.SYMMETRIC, 9) == [(0, 2), (0, 1), (1, 2)]
    assert strongest_links(MATRIX.T - MATRIX, Kind.ANTISYMMETRIC, 9)[0] == (0, 2)
    assert len(strongest_links(MATRIX.T - MATRIX, Kind.ANTISYMMETRIC, 9)) == 3
