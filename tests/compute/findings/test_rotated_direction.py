"""Arrows from fewer windows than a t test needs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from compute.findings.links.by_rotations import Rotated
from compute.jobs.rotations.plan import ROTATIONS
from tests.compute.findings.made_records import record_of


def arrows(changes, channels=8):
    """Pair n is n → n + 1, coupled beyond doubt, with `changes[n]` by window in deviations of its rotations."""
    z, pairs = np.transpose(changes), [(each, each + 1) for each in range(len(changes))]
    flow = np.zeros((len(z), channels, channels), np.float32)
    flow[:, *np.transpose(pairs)] = 1
    record = replace(record_of(flow), baseline=0 * flow, time_reversed=0 * flow)
    rotated = Rotated(record, np.where(flow > 0, 0, ROTATIONS / 2))
    links = rotated.direction(rotated.coupling(), pairs, [np.round(ROTATIONS * ndtr(-z)), z, np.ones_like(z)])
    assert links.coupled.sum() == len(pairs)
    return [pairs.index(tuple(pair)) for pair in np.argwhere(links.directed)]


LUCKY, CLEAR, UNSTEADY = [1.2] * 5, [3.0] * 5, [7.0, -3.0, 6.0, -2.0, 4.0]


@pytest.mark.parametrize(("channels", "expected"), [(2, [0]), (8, [])])
def test_the_first_arrow_must_pass_among_all_pairs(channels, expected):
    assert arrows([LUCKY], channels) == expected


def test_with_one_clear_arrow_the_others_are_corrected_over_the_coupled_pairs():
    assert arrows([LUCKY, CLEAR, [0.0] * 5]) == [0, 1]


def test_changes_that_vary_far_more_than_their_rotations_make_no_arrow():
    assert arrows([UNSTEADY]) == []
    assert arrows([[np.mean(UNSTEADY)] * 5]) == [0]
