import doctest
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import compute

SAMPLES = np.random.default_rng(0).standard_normal((3, 400))


def test_the_public_names():
    assert {"baseline", "estimate", "significance"} <= set(compute.__all__)


@pytest.mark.parametrize("name", ["estimate", "baseline", "significance"])
def test_the_examples_in_the_docstrings_run(name):
    (examples,) = doctest.DocTestFinder().find(getattr(compute, name), globs={})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


def test_the_rate_is_given_by_keyword_only():
    with pytest.raises(TypeError):
        compute.estimate("granger", SAMPLES, 200)


def test_importing_the_package_loads_no_compiler():
    code = "import sys, compute, compute.errors; print('numba' in sys.modules)"
    root = Path(compute.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "False"


def test_significance_covers_the_matrices_only():
    found = compute.significance("information_rates", SAMPLES, count=9, max_lag=5)
    assert {name: set(parts) for name, parts in found.items()} == {"ctir": {"p", "z"}, "mcir": {"p", "z"}}
    assert set(found["ctir"]["p"][~np.eye(3, dtype=bool)]) <= {rank / 10 for rank in range(1, 11)}


def test_the_seed_decides_the_surrogates():
    a, b, c = (compute.significance("te_kernel", SAMPLES, "shuffle", seed=s)["te"]["z"] for s in (1, 1, 2))
    np.testing.assert_array_equal(a, b)
    assert (a != c).all()


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.int16,
        np.float32,
        lambda x: x * 2.0**900,
        lambda x: x / 2.0**900,
    ],
)
def test_any_array_of_numbers_will_do(convert):
    samples = np.round(SAMPLES * 3000)
    found = compute.estimate("te_kernel", convert(samples), history=np.int64(2))
    np.testing.assert_array_equal(found["te"], compute.estimate("te_kernel", samples, history=2)["te"])


def test_masked_samples_count_as_missing():
    masked = np.ma.masked_equal(SAMPLES, SAMPLES[0, 0])
    assert np.isnan(compute.estimate("te_kernel", masked)["te"][0]).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"name": "te"}, "no estimator called 'te'.*te_kernel"),
        ({"name": None}, "no estimator"),
        ({"samples": SAMPLES[0]}, "two dimensions"),
        ({"samples": SAMPLES[:1]}, "two channels"),
        ({"samples": np.zeros((2048, 3))}, "transpose"),
        ({"samples": SAMPLES[:, :10]}, "too short"),
        ({"samples": SAMPLES[:, :0]}, "too short"),
        ({"samples": np.zeros((2, 16_385))}, "limit of 16,384"),
        ({"samples": [[1, 2], [3]]}, "same length"),
        ({"samples": SAMPLES * 1j}, "real numbers"),
        ({"samples": None}, "real numbers"),
        ({"radius": -1}, "radius cannot be -1"),
        ({"radius": np.nan}, "radius"),
        ({"history": True}, "history"),
        ({"history": 2.5}, "history"),
        ({"radios": 1}, "no parameter called 'radios'"),
        ({"surrogates": "fourier"}, "surrogates.*shift"),
        ({"rate": 0}, "rate cannot be 0"),
        ({"rate": "200"}, "rate cannot be '200'"),
        ({"rate": np.nan}, "rate cannot be nan"),
        ({"count": 0}, "count"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_name_their_cause(changes, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        compute.significance(**{"name": "te_kernel", "samples": SAMPLES, **changes})
    assert "\n" not in str(raised.value)
