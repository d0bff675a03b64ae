"""A plain matrix's columns of times or row numbers. They are no signals, and their jumps are pauses."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from compute.arrays import Floats
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import Signal

Reader = Callable[[Sequence[int], int, int], Floats]
"""Gives some channels from one sample to another."""
_OPENING = 1000
_BLOCK_VALUES = 2**21
_UNEVEN = 2.1
"""Rounding may make one step twice another."""


def find_pauses(read: Reader, signals: list[Signal], total: int, warnings: list[str]) -> Pauses:
    """Mark the `signals` that count time as no brain signals, and find the pauses in the most precise of them."""
    rate = signals[0].rate
    opening = read(range(len(signals)), 0, min(total, _OPENING))
    rising = [index for index, values in enumerate(opening) if len(signals) > 1 and _rises_evenly(values)]
    for index in (rising := rising[:1] if len(rising) == len(signals) else rising):
        signals[index] = replace(signals[index], unit="", kind="other")
        warnings.append(f"{signals[index].label} rises evenly, so it is taken as the time and not as a brain signal.")
    if not rising:
        return Pauses(1 / rate, 0.0)
    clock = max(reversed(rising), key=lambda index: len(np.unique(opening[index])))
    return _pauses(read, clock, opening, total, rate, warnings)


def _pauses(read: Reader, clock: int, opening: Floats, total: int, rate: float, warnings: list[str]) -> Pauses:
    steps = np.diff(opening[clock])
    longest = _UNEVEN * float(np.median(steps[steps > 0]))
    step = float(steps[steps < longest].mean())
    exact = next((unit / rate for unit in (1, 1e3, 1e6) if math.isclose(step * rate, unit, rel_tol=0.01)), None)
    if step < 0.5 and not exact:
        warnings.append(f"If that time is in seconds, the rate is {1 / step:.6g} Hz, not {rate:g} Hz.")
    pauses, per_second = Pauses(1 / rate, 0.0), (exact or step) * rate
    stride = max(_OPENING, _BLOCK_VALUES // len(opening))
    for start in range(0, total - 1, stride):
        steps = np.diff(read([clock], start, min(total, start + stride + 1))[0])
        for place in np.flatnonzero((steps > longest) | (steps < 0)).tolist():
            position = start + place + 1
            pauses.stamp(position, pauses.expected(position - 1) + float(steps[place]) / per_second)
    return pauses


def _rises_evenly(values: Floats) -> bool:
    """Times that are rounded coarsely repeat, and a pause is one long step among many."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    if len(rises) <= 8 or not ((steps >= 0) & (steps < np.inf)).all():
        return False
    low, high = np.quantile(rises, [0.02, 0.98])
    return bool(high < _UNEVEN * low)
