"""Coupled systems whose links are known, from the papers that the estimators come from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from pydantic import Field

from compute.arrays import Floats
from compute.estimators.contract import Preset
from compute.estimators.registry import find_estimator
from compute.frozen import Frozen
from compute.simulate.autoregression import autoregression, baccala_weights
from compute.simulate.chaos import henon_maps, rossler_oscillators
from compute.simulate.simulation import Simulation, links_of

RATE = 200.0
"""Nominal: the systems have no clock, and at this rate a window is as long as the default preset's."""
WINDOW = 2048
HENON_PARAMETERS = {"history": 2, "radius": 0.2, "theiler": 0}
ROSSLER_PARAMETERS = {"history": 3, "delay": 4, "radius": 0.2}
NETWORK = {
    (1, 2): 0.2,
    (1, 3): 0.3,
    (1, 4): 0.4,
    (1, 5): 0.5,
    (5, 8): 0.15,
    (6, 7): 0.6,
    (9, 10): 0.2,
    (10, 9): 0.05,
}
"""The coupling from one map to another, counted from 1."""
ROSSLER_FREQUENCIES = (1.2, 0.9, 0.85)
"""Far enough apart that the phases do not lock at once, which would hide the direction."""
ROSSLER_STEPS = ((0, 0.25), (0.25, 0.5), (0.5, 0.75), (1, 1))
"""The coupling of R1 to R2 and to R3 in each quarter of the record, as shares of the strongest."""


class ModelOptions(Frozen):
    noise: float = Field(
        0.0,
        ge=0,
        le=1000,
        title="Noise (%)",
        description="White measurement noise, as a percentage of each signal's standard deviation.",
    )
    windows: int = Field(100, ge=4, le=1000, title="Windows", description="The length, in 2,048 points.")
    seed: int = Field(0, ge=0, lt=2**63, title="Seed", description="Chooses the starting point and the noise.")


class HenonOptions(ModelOptions):
    coupling: float = Field(
        0.6, ge=0, le=1, title="Coupling", description="How strongly X drives Y. From about 0.7 they lock."
    )
    maps: Literal["identical", "different"] = Field(
        "identical",
        title="Maps",
        description="Identical maps (b = 0.3) are Prasanna's; different ones (0.1 and 0.3) are Paluš's.",
    )


class RosslerOptions(ModelOptions):
    coupling: float = Field(
        0.4, ge=0, le=1, title="Strongest coupling", description="R1's drive in the last of the four steps."
    )


def henon_pair(options: HenonOptions) -> Simulation:
    weights = np.array([[0, options.coupling], [0, 0]])
    b = np.array([0.3 if options.maps == "identical" else 0.1, 0.3])
    samples = henon_maps(weights, b, options.windows * WINDOW, options.seed)
    story = f"Two {options.maps} Hénon maps, in which X drives Y with a coupling of {options.coupling:g}."
    code = f"Henon pair {options.coupling:g}"
    return _as_patient(code, story, ("X", "Y"), samples, weights, HENON_PARAMETERS, options)


def henon_network(options: ModelOptions) -> Simulation:
    weights = np.zeros((10, 10))
    for (source, target), coupling in NETWORK.items():
        weights[source - 1, target - 1] = coupling
    samples = henon_maps(weights, np.full(10, 0.3), options.windows * WINDOW, options.seed)
    story = (
        "Ten Hénon maps. H1 drives H2 to H5 with rising strength, H5 drives H8 weakly, H6 drives H7, "
        "and H9 and H10 drive each other, H9 the more strongly."
    )
    channels = tuple(f"H{number}" for number in range(1, 11))
    return _as_patient("Henon network", story, channels, samples, weights, HENON_PARAMETERS, options)


def rossler_steps(options: RosslerOptions) -> Simulation:
    weights = np.zeros((len(ROSSLER_STEPS), 3, 3))
    weights[:, 0, 1:] = options.coupling * np.array(ROSSLER_STEPS)
    samples = rossler_oscillators(weights, np.array(ROSSLER_FREQUENCIES), options.windows * WINDOW, options.seed)
    second, third = (", ".join(f"{value:g}" for value in weights[:, 0, target]) for target in (1, 2))
    story = (
        "Three Rössler oscillators. In the four quarters of the record, "
        f"R1 drives R2 with couplings of {second}, and R3 with {third}."
    )
    channels = ("R1", "R2", "R3")
    return _as_patient("Rossler steps", story, channels, samples, weights.mean(0), ROSSLER_PARAMETERS, options)


def baccala_network(options: ModelOptions) -> Simulation:
    weights = baccala_weights()
    samples = autoregression(weights, options.windows * WINDOW, options.seed)
    couplings = np.abs(weights).sum(axis=1)
    np.fill_diagonal(couplings, 0)
    story = (
        "Baccalá and Sameshima's linear network. X1 drives X2, X3 and X4, and X4 and X5 drive each other. X1 reaches "
        "X5 only through X4: pairwise Granger causality and DTF show that link, and conditional Granger and PDC do not."
    )
    channels = tuple(f"X{number}" for number in range(1, 6))
    whole_band = {"low": 0.0, "high": RATE / 2}
    return _as_patient("Baccala network", story, channels, samples, couplings, whole_band, options, "var")


def _as_patient(
    code: str,
    story: str,
    channels: tuple[str, ...],
    samples: Floats,
    weights: Floats,
    parameters: Mapping[str, Any],
    options: ModelOptions,
    estimator_name: str = "te_kernel",
) -> Simulation:
    if options.noise:
        noise = np.random.default_rng([options.seed, 1]).standard_normal(samples.shape)
        samples = samples + noise * samples.std(axis=1, keepdims=True) * options.noise / 100
        story += f" Measurement noise of {options.noise:g}% is added."
    note = "No filter, which would smear the system's dynamics."
    return Simulation(
        code=code,
        description=f"Simulated. {story}",
        channels=channels,
        rate=RATE,
        blocks=lambda: iter([samples]),
        peak=float(np.ceil(np.abs(samples).max())),
        links=links_of(channels, weights),
        estimator=find_estimator(estimator_name),
        preset=Preset("model", "Model system", note, parameters, RATE, band=None, window=WINDOW / RATE),
    )


Options = TypeVar("Options", bound=ModelOptions)


@dataclass(frozen=True)
class Model(Generic[Options]):
    title: str
    options: type[Options]
    """Each field has a title, a description, a default and limits."""
    build: Callable[[Options], Simulation]


MODELS: dict[str, Model[Any]] = {
    "henon": Model("Hénon pair", HenonOptions, henon_pair),
    "network": Model("Ten Hénon maps", ModelOptions, henon_network),
    "rossler": Model("Three Rössler oscillators", RosslerOptions, rossler_steps),
    "baccala": Model("Five-node linear network", ModelOptions, baccala_network),
}
