"""Unmarked moments at which flow falls as it does across a seizure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Bools, Floats
from compute.findings.batches import t_quantile
from compute.findings.seizures.drop import SlidingDrop
from compute.findings.seizures.periods import Seizure

LEVEL = 0.01
"""About the chance that a record without any real fall yields a candidate."""
MOST = 50

_NORMAL_QUARTILE = 0.6745
_POSITIONS_FOR_A_SCALE = 4000


@dataclass(frozen=True)
class Candidate:
    time: float
    """Where the windows before the fall end: an estimate of the onset, good to a minute or two."""
    series: int
    """Where the fall is clearest."""
    t: float
    score: float
    """t over its usual spread in this record."""


@dataclass(frozen=True)
class Search:
    times: Floats
    scores: Floats
    """The largest score of any series at each time; NaN where none has one."""
    threshold: float
    candidates: list[Candidate]
    """The strongest first, `MOST` at most."""


def _spread(t: Floats) -> Floats:
    """Each series' deviation: at least the typical series', and what independent windows give.

    It comes from the upper quartile, which the slow rises before and after seizures do not widen.
    """
    thinned = t[:: 1 + len(t) // _POSITIONS_FOR_A_SCALE]
    known = np.isfinite(thinned).any(axis=0)
    spread = np.ones(t.shape[1], dtype=np.float32)
    if known.any():
        own = np.nanquantile(thinned[:, known], 0.75, axis=0) / _NORMAL_QUARTILE
        spread[known] = np.maximum(own, max(1.0, float(np.median(own))))
    return spread


def _unmarked(drop: SlidingDrop, times: Floats, seizures: Sequence[Seizure]) -> Bools:
    """The positions whose samples, and the windows between them, touch no marked seizure."""
    clear = np.ones(len(times), dtype=bool)
    for seizure in seizures:
        clear &= (times + drop.usual_lag + drop.span < seizure.onset) | (times - drop.span > drop.end_of(seizure))
    return clear


def find_candidates(drop: SlidingDrop, seizures: Sequence[Seizure], dismissed: Sequence[float] = ()) -> Search:
    """Peaks of the drop statistic that chance does not explain, away from seizures and dismissed times."""
    times, t = drop.slide(drop.usual_lag)
    clear = _unmarked(drop, times, seizures)
    scaled = t / _spread(t[clear] if clear.any() else t)
    scaled[np.isnan(scaled)] = -np.inf
    series = scaled.argmax(axis=1)
    scores = scaled[np.arange(len(times)), series].astype(float)
    threshold = float(t_quantile(2 * drop.sample - 2, LEVEL / max(1, t.size)))
    reach = drop.span + drop.usual_lag
    remaining = np.where(clear, scores, -np.inf)
    candidates: list[Candidate] = []
    while len(candidates) < MOST and remaining.max(initial=-np.inf) > threshold:
        peak = int(remaining.argmax())
        remaining[np.abs(times - times[peak]) <= reach] = -np.inf
        if all(abs(times[peak] - time) > reach / 2 for time in dismissed):
            found = int(series[peak])
            candidates.append(Candidate(float(times[peak]), found, float(t[peak, found]), float(scores[peak])))
    return Search(times, np.where(np.isfinite(scores), scores, np.nan), threshold, candidates)
