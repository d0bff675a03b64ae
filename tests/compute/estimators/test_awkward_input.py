"""Where a measure is undefined it gives NaN or a plain error, never infinity, a warning or a crash."""

import numpy as np
import pytest

import compute
from compute.errors import InputError
from compute.estimators.registry import ESTIMATORS
from tests.compute.estimators.cases import AWKWARD, NOISE, PAIRWISE, TIMES

pytestmark = pytest.mark.filterwarnings("error", "ignore:unclosed file.*ns5")  # neo leaves one to the collector
every_estimator = pytest.mark.parametrize("name", PAIRWISE)


@every_estimator
def test_awkward_channels_harm_no_other(name):
    samples = np.vstack([NOISE[:2], *AWKWARD.values(), *AWKWARD.values()])
    alone = compute.estimate(name, NOISE[:2])
    for output, values in compute.estimate(name, samples).items():
        assert not np.isinf(values).any()
        np.testing.assert_array_equal(values[(slice(2),) * values.ndim], alone[output])


@every_estimator
@pytest.mark.parametrize("value", [0.0, 3.3, np.nan, np.inf])
def test_a_flat_or_missing_channel_is_nan(name, value):
    for values in compute.estimate(name, np.vstack([np.full(len(TIMES), value), NOISE])).values():
        assert np.isnan(values[0]).all()
        assert np.isnan(values[..., 0]).all()
        assert np.isfinite(values).sum() == (3 if values.ndim == 1 else 6)


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("te_kernel", {}, {"te": 0}),
        ("te_knn", {}, {"te": 0}),
        ("granger", {}, {"granger": np.nan}),
        ("phase", {}, {"coherence": 1, "direction": np.nan}),
        ("phase", {"max_coherence": 1}, {"direction": np.nan}),
        ("interdependence", {}, {"s": 1}),
        ("h2", {}, {"lag": 0}),
    ],
)
def test_identical_channels(name, settings, expected):
    found = compute.estimate(name, NOISE[[0, 0]], **settings)
    for output, value in expected.items():
        assert found[output][0, 1] == pytest.approx(value, abs=1e-12, nan_ok=True)


def test_identical_channels_share_all_their_information():
    found = compute.estimate("information_rates", NOISE[[0, 0]])
    assert found["mcir"][0, 1] == pytest.approx(found["cir"][0])
    assert found["ctir"][0, 1] == pytest.approx(-found["cir"][0])


@pytest.mark.parametrize(
    ("name", "settings", "output", "source", "target"),
    [
        ("te_kernel", {"average": "sums", "radius": 1e-9}, "te", "huge", "tiny"),
        ("te_knn", {"jitter": 0}, "te", "two levels", "one step"),
        ("granger", {}, "granger", "tiny", "sine"),
        ("granger", {}, "granger", "tiny", "ramp"),
        ("h2", {}, "h2", "two levels", "tiny"),
        ("h2", {}, "lag", "two levels", "tiny"),
        ("phase", {}, "direction", "tiny", "sine"),
        ("interdependence", {}, "s", "tiny", "one spike"),
        ("interdependence", {}, "h", "tiny", "one spike"),
    ],
)
def test_an_undefined_value_is_nan(name, settings, output, source, target):
    assert np.isnan(compute.estimate(name, [AWKWARD[source], AWKWARD[target]], **settings)[output][0, 1])


def test_granger_is_nan_for_a_delayed_copy():
    found = compute.estimate("granger", [NOISE[0, 3:], NOISE[0, :-3]])["granger"]
    assert np.isnan(found[0, 1])
    assert 0 < found[1, 0] < 0.02


def extremes(estimator):
    """The defaults, and each numeric parameter at each of its limits."""
    yield {}
    for field, schema in estimator.parameters.model_json_schema()["properties"].items():
        limits = schema.get("anyOf", [schema])[0]
        yield from ({field: limits[end]} for end in ("minimum", "maximum") if end in limits)


@every_estimator
def test_the_shortest_window_works_and_one_sample_less_is_refused(name):
    estimator = ESTIMATORS[name]
    for settings in extremes(estimator):
        shortest = estimator.shortest(estimator.parameters(**settings))
        samples = np.random.default_rng(shortest).standard_normal((2, shortest))
        if shortest <= 16_384:
            values = compute.estimate(name, samples, **settings)[estimator.outputs[0].name]
            assert np.isfinite(values[0, 1]), settings
            with pytest.raises(InputError, match="too short"):
                compute.estimate(name, samples[:, 1:], **settings)
