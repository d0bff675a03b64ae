"""What every simulated recording offers: its samples, the truth behind them, and settings that suit it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Estimator, Preset
from compute.files.edf_writer import write_edf
from compute.findings.areas.layout import Area

START = datetime(2024, 1, 1, 9)


@dataclass(frozen=True)
class SimulatedSeizure:
    onset: float
    """Seconds from the first sample."""
    end: float
    channels: tuple[str, ...]
    """Where it starts."""


@dataclass(frozen=True)
class TrueLink:
    source: str
    target: str
    strength: float
    """The model's coupling, averaged over the recording."""


@dataclass(frozen=True)
class Simulation:
    code: str
    description: str
    channels: tuple[str, ...]
    rate: float
    blocks: Callable[[], Iterator[Floats]]
    """Starts the stream of `[channel, time]` samples, which is the same every time."""
    peak: float
    """No sample is larger in size."""
    links: tuple[TrueLink, ...]
    estimator: Estimator[Any]
    preset: Preset
    seizures: tuple[SimulatedSeizure, ...] = ()
    areas: tuple[Area, ...] = ()

    def write(self, path: Path) -> None:
        """Save the samples as EDF, with no marks: `seizures` holds those."""
        write_edf(path, self.channels, self.rate, self.blocks(), START, self.peak)

    def samples(self) -> Floats:
        """The whole recording in memory."""
        return np.hstack(list(self.blocks()))


def links_of(channels: Sequence[str], weights: Floats) -> tuple[TrueLink, ...]:
    """The entries of `weights[source, target]` that are not zero."""
    return tuple(TrueLink(channels[s], channels[t], float(weights[s, t])) for s, t in np.argwhere(weights))
