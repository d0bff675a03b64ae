import pytest

from compute.errors import InputError
from compute.estimators.contract import Controls
from compute.estimators.measure import nominal_seconds
from compute.estimators.registry import ESTIMATORS, PRESETS, find_estimator
from compute.limits import SAMPLES_A_WINDOW


def test_an_unknown_name_is_answered_with_the_known_ones():
    assert find_estimator("granger").name == "granger"
    with pytest.raises(InputError, match=r"'granny'.*te_kernel, te_knn, granger"):
        find_estimator("granny")


def test_presets_have_names_of_their_own_and_the_default_is_first():
    assert len(PRESETS) == sum(len(estimator.presets) for estimator in ESTIMATORS.values())
    assert next(iter(PRESETS)) == "default"
    assert PRESETS["default"][0].name == "te_kernel"


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_can_be_run(name):
    estimator, preset = PRESETS[name]
    parameters, samples = estimator.parameters(**preset.parameters), preset.rate * preset.window
    assert samples == pytest.approx(round(samples))
    assert estimator.shortest(parameters) <= samples <= SAMPLES_A_WINDOW
    assert preset.band is None or 0 < preset.band[0] < preset.band[1] <= 0.45 * preset.rate
    assert preset.montage in ("recorded", "average", "bipolar")
    assert nominal_seconds(estimator, parameters, 28, round(samples), Controls()) > 0


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_parameter_is_described_and_limited(name):
    for field in ESTIMATORS[name].parameters.model_json_schema()["properties"].values():
        assert {"title", "description", "default"} <= field.keys()
        for choice in field.get("anyOf", [field]):
            assert choice["type"] == "string" or (
                "maximum" in choice and choice.keys() & {"minimum", "exclusiveMinimum"}
            )
