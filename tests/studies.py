"""Long statistical cases, which `make validate` runs and `make test` leaves out."""

import pytest


def with_studies(cases, small):
    """Parameters for a test: the `small` cases run at every commit, and the others are marked as studies."""
    assert set(small) <= set(cases)
    return [case if case in small else pytest.param(case, marks=pytest.mark.study) for case in cases]
