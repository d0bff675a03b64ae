from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.seizures import precursors
from compute.findings.seizures.periods import Periods, Seizure, map_periods
from compute.findings.seizures.precursors import find_precursors
from tests.compute.findings.made_records import MemoryCache, record_of, wandering

PERIODS = Periods(before=300, after=100)
SEIZURES = [Seizure(onset, onset + 50) for onset in (700, 2100, 2900)]


def found_in(record, seizures=SEIZURES):
    return find_precursors(record, map_periods(record, seizures, PERIODS))


def separation(values, before):
    one, other = (side[np.isfinite(side)].astype(float) for side in (values[~before], values[before]))
    return 2 * stats.mannwhitneyu(one, other).statistic / (len(one) * len(other)) - 1


def test_the_matrix_and_its_null_equal_mann_whitney_with_ties_and_missing_values(monkeypatch):
    monkeypatch.setattr(precursors, "BUFFER_BYTES", 5000)
    monkeypatch.setattr(precursors, "SURROGATES", 9)
    record = record_of(wandering(0, (330, 3, 3), 0.5).round(1))
    record.usable[50:60, 2] = False
    result = found_in(record)
    mapped = map_periods(record, SEIZURES, PERIODS)
    pool = np.isin(mapped.period, (0, 1))
    values = np.where(record.usable[:, :, None] & record.usable[:, None], record.values, np.nan)[pool]
    before, off_diagonal = mapped.period[pool] == 1, ~np.eye(3, dtype=bool)
    expected = [
        [separation(series, np.roll(before, k * len(before) // 10)) for series in values[:, off_diagonal].T]
        for k in range(10)
    ]
    np.testing.assert_allclose(result.roc[off_diagonal], expected[0], atol=1e-12)
    best = np.abs(expected).max(axis=1)
    np.testing.assert_allclose(result.null, best[1:], atol=1e-12)
    assert result.p == np.mean(best >= best[0])


def test_progress_rises_pair_by_pair_across_the_buffers(monkeypatch):
    monkeypatch.setattr(precursors, "BUFFER_BYTES", 5000)
    record, shares = record_of(wandering(0, (330, 3, 3), 0.5)), []
    find_precursors(record, map_periods(record, SEIZURES, PERIODS), shares.append)
    assert shares == [pairs / 6 for pairs in range(1, 7)]


@pytest.mark.parametrize(("kind", "mirror"), [(Kind.SYMMETRIC, 1), (Kind.ANTISYMMETRIC, -1)])
def test_a_fall_before_seizures_is_positive(kind, mirror):
    values = wandering(1, (330, 3, 3), 0)
    for seizure in SEIZURES:
        values[seizure.onset // 10 - 30 : seizure.onset // 10, 1, 2] -= 50
    result = found_in(record_of(values, kind))
    assert (result.best, result.roc[1, 2], result.roc[2, 1], result.p) == ((1, 2), 1, mirror, 1 / 200)


def test_the_best_of_many_pairs_is_significant_no_more_often_than_chance():
    p = [found_in(record_of(wandering(seed, (330, 5, 5), 0.8))).p for seed in range(200)]
    assert stats.kstest(p, "uniform").pvalue > 0.01
    assert np.mean(np.less_equal(p, 0.05)) < 0.09


def test_too_few_seizures_or_windows():
    record = record_of(wandering(2, (330, 2, 2), 0))
    result = found_in(record, [*SEIZURES[:2], Seizure(90_000)])
    assert (result.seizures, result.p, np.isfinite(result.roc[0, 1])) == (2, None, True)
    with pytest.raises(InputError, match="No seizure is marked"):
        found_in(record, [])
    with pytest.raises(InputError, match="has 2 and"):
        found_in(record, [Seizure(20, 30)])


def test_the_cached_result_follows_marks_and_exclusions():
    record = record_of(wandering(3, (330, 2, 2), 0), cache=MemoryCache())
    first = found_in(record).roc[0, 1]
    assert found_in(replace(record, estimate=np.zeros_like(record.values))).roc[0, 1] == first
    assert found_in(record, [Seizure(800, 850), *SEIZURES[1:]]).roc[0, 1] != first
    record.usable[:20] = False
    assert found_in(record).roc[0, 1] != first
