"""The source-sink index: between seizures, the onset zone is held to be a sink that strong sources restrain.

A window is fitted by x(t + 1) = A x(t). Channels are ranked by the weight that they receive and by the weight that
they send. A sink ranks high in the first and low in the second, and a source the other way round.
"""

import math

import numpy as np
from pydantic import Field

from compute.arrays import Floats
from compute.estimators.contract import Estimator, Kind, Output, Preset, Windows
from compute.estimators.matrices import positive_inverse
from compute.estimators.plain import all_at_once
from compute.frozen import Frozen


class SourceSinkParameters(Frozen):
    ridge: float = Field(
        1e-5,
        ge=0,
        le=1,
        title="Ridge",
        description="The penalty on large weights, as a share of the average channel's power. Without one there are "
        "no values on a common average.",
    )


def _source_sink(samples: Floats, parameters: SourceSinkParameters, _rate: float) -> dict[str, Floats]:
    try:
        weights = np.abs(_model(samples, parameters.ridge))
    except np.linalg.LinAlgError:
        return {output.name: np.full(len(samples), np.nan) for output in _OUTPUTS}
    np.fill_diagonal(weights, 0)
    received, sent, lowest = _ranks(weights.sum(axis=1)), _ranks(weights.sum(axis=0)), 1 / len(samples)
    sink = 1 - np.hypot(received - 1, sent - lowest) / math.sqrt(2)
    source = 1 - np.hypot(received - lowest, sent - 1) / math.sqrt(2)
    source_influence, sink_connectivity = weights @ source, weights @ sink
    with np.errstate(invalid="ignore"):  # no weights at all
        ssi = sink * (source_influence / source_influence.max()) * (sink_connectivity / sink_connectivity.max())
    return {"ssi": ssi, "sink_index": sink, "source_index": source}


def _model(samples: Floats, ridge: float) -> Floats:
    """`A[target, source]`. One factor for all channels keeps their squares in range, and changes no weight."""
    centred = samples / np.abs(samples).max()
    centred -= centred.mean(axis=1, keepdims=True)
    present, following = centred[:, :-1], centred[:, 1:]
    products = present @ present.T
    penalty = ridge * np.trace(products) / len(samples)
    return np.asarray(following @ present.T @ positive_inverse(products + penalty * np.eye(len(samples))))


def _ranks(values: Floats) -> Floats:
    """From 1 / their number for the smallest up to 1. Of equal values, the earlier ranks lower."""
    return (1 + np.argsort(np.argsort(values, kind="stable"))) / len(values)


def _settle(parameters: SourceSinkParameters, windows: Windows) -> tuple[SourceSinkParameters, list[str]]:
    if windows.samples > windows.channels:
        return parameters, []
    return parameters, [
        f"A window has only {windows.samples} samples for {windows.channels} channels, so the EEG does not "
        "determine the model behind the source-sink index. Choose a longer window or fewer channels."
    ]


def _cost(_parameters: SourceSinkParameters, length: int, channels: int) -> tuple[float, float]:
    return 2.5e-4 / channels + length * (1.2e-8 + 2e-10 * channels) + 4e-10 * channels**2, 0.0


_OUTPUTS = tuple(
    Output(name, label, "", Kind.CHANNEL, reading, roles=("channel", "channel"))
    for name, label, reading in (
        (
            "ssi",
            "Source-sink index",
            "Near 1, the channel is a sink that both strong sources and other sinks act on, as is suspected of the "
            "onset zone between seizures. Tall channels tend to score high.",
        ),
        ("sink_index", "Sink index", "Near 1, the channel has more inflow than the others and less outflow."),
        ("source_index", "Source index", "Near 1, the channel has more outflow than the others and less inflow."),
    )
)

SOURCE_SINK = Estimator(
    name="source_sink",
    title="Source-sink index",
    version=1,
    method="The source-sink index was computed from a linear model of all channels in each window, by ranking the "
    "channels by the absolute weights into them and out of them.",
    citation="Gunnarsdottir et al. (2022), Brain 145, 3901",
    parameters=SourceSinkParameters,
    outputs=_OUTPUTS,
    presets=(
        Preset(
            "source-sink",
            "Suspect channels between seizures: source-sink index (Gunnarsdottir 2022)",
            "Meant for minutes of EEG with no seizure. Tall channels look like sinks, and adding or removing a "
            "channel changes every other value. The small ridge, the rate and the band are our choice.",
            rate=1000.0,
            band=(0.5, 300.0),
            montage="average",
            window=0.5,
        ),
    ),
    shortest=lambda _: 16,
    cost=_cost,
    kernel=all_at_once(_source_sink),
    multivariate=True,
    needs_amplitudes=True,
    settle=_settle,
)
