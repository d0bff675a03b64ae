import re
from collections import Counter

import pytest
from scipy.stats import fisher_exact

from compute.findings.areas.seizure_types import association, grouped_by_type


def said_of(table):
    return association([Counter({name: count for name, count in enumerate(row) if count}) for row in table])


def test_types_are_grouped_whatever_their_spelling_with_those_not_given_last():
    types = ["", "Generalised tonic-clonic", "focal", " generalized  Tonic clonic", "Focal?", "-", "FOCAL "]
    assert list(grouped_by_type(dict(enumerate(types, 1))).items()) == [
        ("Generalised tonic-clonic", [2, 4]),
        ("focal", [3, 7]),
        ("Focal?", [5]),
        ("", [1, 6]),
    ]


@pytest.mark.parametrize(
    ("table", "p"),
    [
        *((each, fisher_exact(each).pvalue) for each in ([[5, 0], [0, 2]], [[6, 1], [1, 5]], [[4, 2], [2, 4]])),
        ([[5, 5, 0], [0, 0, 2]], 1 / 66),  # only one choice of 2 among 12 holds both seizures of the third column
    ],
)
def test_the_p_is_fishers(table, p):
    sentence = said_of(table)
    assert float(re.search(r"p = ([\d.]+)", sentence)[1]) == pytest.approx(p, rel=0.06)
    assert ("configuration goes with" in sentence, "is not shown to" in sentence) == (p <= 0.05, p > 0.05)


@pytest.mark.parametrize("table", [[[3, 0], [0, 2]], [[3, 0], [0, 3]], [[1, 1, 0], [0, 0, 2]], [[14, 0], [0, 1]]])
def test_a_perfect_match_in_seizures_too_few_for_any_to_pass_claims_nothing(table):
    assert "too few seizures to tell" in said_of(table)


@pytest.mark.parametrize("table", [[], [[0, 0]], [[9, 9]], [[9, 9], [0, 0]], [[9, 0], [9, 0]]])
def test_one_type_or_one_configuration_cannot_be_compared(table):
    assert "It takes two types" in said_of(table)
