"""Every estimator and preset, by name."""

from typing import Any

from compute.errors import InputError
from compute.estimators.contract import Estimator, Preset
from compute.estimators.fragility import FRAGILITY
from compute.estimators.granger import GRANGER
from compute.estimators.h2 import H2
from compute.estimators.information_rates import INFORMATION_RATES
from compute.estimators.interdependence.estimator import INTERDEPENDENCE
from compute.estimators.phase.estimator import PHASE
from compute.estimators.source_sink import SOURCE_SINK
from compute.estimators.transfer_entropy.te_kernel import TE_KERNEL
from compute.estimators.transfer_entropy.te_knn import TE_KNN
from compute.estimators.var.estimator import VAR

_ALL: tuple[Estimator[Any], ...] = (
    TE_KERNEL,
    TE_KNN,
    GRANGER,
    INFORMATION_RATES,
    PHASE,
    INTERDEPENDENCE,
    VAR,
    H2,
    FRAGILITY,
    SOURCE_SINK,
)

ESTIMATORS: dict[str, Estimator[Any]] = {estimator.name: estimator for estimator in _ALL}
PRESETS: dict[str, tuple[Estimator[Any], Preset]] = {
    preset.name: (estimator, preset) for estimator in _ALL for preset in estimator.presets
}


def find_estimator(name: str) -> Estimator[Any]:
    if name not in ESTIMATORS:
        raise InputError(f"There is no estimator called {name!r}. Choose from {', '.join(ESTIMATORS)}.")
    return ESTIMATORS[name]
