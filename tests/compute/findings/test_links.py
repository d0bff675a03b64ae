from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from compute.errors import InputError
from compute.estimators.contract import Kind, Output, SurrogateTest
from compute.findings.links.by_surrogates import FREE_WINDOWS, MARGIN, pooled_p
from compute.findings.links.stored import surviving_links
from compute.findings.record import FlowRecord


def record_of(p, kind=Kind.DIRECTED, step=10.0):
    p = np.where(np.eye(p.shape[1], dtype=bool), np.nan, p).astype(np.float32)
    names, starts = tuple(map(str, range(p.shape[1]))), step * np.arange(len(p))
    record = FlowRecord.from_array(Output("x", "X", "", kind, ""), names, np.zeros_like(p), starts, 10.0)
    return replace(record, step=step, p=p, test=SurrogateTest())


def chance(windows, channels=5, seed=0):
    return np.random.default_rng(seed).integers(1, 21, (windows, channels, channels)) / 20


def test_few_windows_are_pooled_exactly():
    totals = np.array([sum(ranks) for ranks in product(range(1, 5), repeat=3)])
    asked = np.arange(3, 13)
    np.testing.assert_allclose(pooled_p(asked / 4, np.full(10, 3), 3), [(totals <= t).mean() for t in asked])


def test_many_windows_follow_the_sampled_distribution():
    sums = np.random.default_rng(0).integers(1, 21, (20_000, 300)).sum(axis=1) / 20
    p = pooled_p(sums - MARGIN * (300 - FREE_WINDOWS), np.full(len(sums), 300), 19)
    assert (p <= 0.05).mean() == pytest.approx(0.05, abs=0.005)


def test_only_the_planted_link_survives():
    p = chance(40)
    p[::2, 1, 3] = 0.05
    links = surviving_links(record_of(p))
    assert np.argwhere(links.coupled).tolist() == [[1, 3]]
    assert (links.windows, links.notes) == (40, ())
    assert np.isnan(np.diag(links.p)).all()


def test_a_slight_bias_does_not_grow_into_links():
    p = chance(60_000, channels=3)
    p[::40] = 0.05
    assert not surviving_links(record_of(p)).coupled.any()


@pytest.mark.parametrize(("kind", "pairs"), [(Kind.DIRECTED, 20), (Kind.SYMMETRIC, 10), (Kind.ANTISYMMETRIC, 10)])
def test_the_correction_counts_each_pair_once(kind, pairs):
    p = np.ones((2, 5, 5))
    p[:, 0, 1] = 0.05
    p[:, 1, 0] = 1 if kind is Kind.DIRECTED else 0.05
    links = surviving_links(record_of(p, kind))
    assert links.p[0, 1] == pytest.approx(pairs / 400)
    assert (links.p[1, 0] == links.p[0, 1]) == (kind is not Kind.DIRECTED)


def test_overlapping_windows_count_once():
    p = chance(12)
    links = surviving_links(record_of(np.repeat(p, 4, axis=0), step=2.5))
    np.testing.assert_array_equal(links.p, surviving_links(record_of(p)).p)
    assert links.windows == 12
    assert "12 of the 48" in links.notes[0]


def test_exclusions_and_selections_are_honoured_through_the_cache():
    class Cache(dict):
        set = dict.__setitem__

    p = chance(60)
    p[:30, 0, 1] = p[:30, 2, 3] = 0.05
    record = replace(record_of(p), cache=Cache(), key="k")
    assert surviving_links(record).coupled.sum() == 2
    assert not surviving_links(record.only(record.starts >= 300)).coupled.any()
    record.usable[:, 1] = False
    links = surviving_links(record)
    assert np.argwhere(links.coupled).tolist() == [[2, 3]]
    assert np.isnan(links.p[1]).all()


def test_the_note_on_too_few_windows_asks_for_just_enough():
    p = np.ones((4, 28, 28))
    p[:, 0, 1] = 0.05
    short, enough = surviving_links(record_of(p[:3])), surviving_links(record_of(p))
    assert not short.coupled.any()
    assert "at least 4" in short.notes[0]
    assert enough.coupled[0, 1]
    assert enough.notes == ()


def test_shuffles_come_with_a_warning():
    shuffled = replace(record_of(chance(20)), test=SurrogateTest(surrogates="shuffle"))
    assert "Shift surrogates are safer" in surviving_links(shuffled).notes[0]


def test_an_empty_span_says_so():
    links = surviving_links(record_of(chance(5)).only(np.zeros(5, dtype=bool)))
    assert not links.coupled.any()
    assert "No tested window" in links.notes[0]


def test_refusals():
    with pytest.raises(InputError, match="has no surrogates"):
        surviving_links(replace(record_of(chance(5)), test=None, p=None))
    with pytest.raises(InputError, match="one value a channel"):
        surviving_links(record_of(chance(5), Kind.CHANNEL))
