"""The filters through which EEG is read on screen. They shift nothing in time, and are no part of any analysis."""

import math
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from compute.arrays import Floats
from compute.frozen import Frozen
from compute.signals.dropouts import bridge
from compute.signals.filters import filter_in_place, filter_sections

_TIME_CONSTANTS = 9
"""The padding, in time constants of the slowest filter. After it, about 1e-4 of an edge's effect is left."""
_MAINS_FIT_SECONDS = 0.5
_LOWEST = {"low": 0.05, "high": 1, "notch": 10}
"""In Hz. Lower ones would need minutes of padding."""


class DisplayFilters(Frozen):
    """The viewer's filters in Hz, with 0 for off. A wave at `low` or `high` keeps 71% of its height."""

    low: float = Field(0, ge=0, le=100)
    high: float = Field(0, ge=0, le=100_000)
    notch: float = Field(0, ge=0, le=1000)

    @field_validator("low", "high", "notch")
    @classmethod
    def _check_lowest(cls, hertz: float, field: ValidationInfo) -> float:
        if 0 < hertz < (lowest := _LOWEST[str(field.field_name)]):
            raise ValueError(f"It must be 0, for off, or at least {lowest:g} Hz")
        return hertz

    def possible(self, rate: float) -> dict[str, tuple[float, float]]:
        """The frequencies between which each filter can lie, for samples at this rate and beside this low filter."""
        top = 0.49 * rate
        return {"low": (0, top), "high": (self.low if self.low < top else 0, top), "notch": (0, rate / 2)}

    def at(self, rate: float) -> Self:
        """Those that are applied at this rate. One that is not possible is off."""
        limits = self.possible(rate)
        return self.changed(**{key: 0 for key, hertz in self if not limits[key][0] < hertz < limits[key][1]})

    def padding(self, rate: float) -> int:
        """How many samples are needed on each side of those shown."""
        return _design(self, rate)[1]

    def apply(self, samples: Floats, rate: float, before: int, after: int) -> Floats:
        """Filter `[row, time]` and drop the padding, of which `before` and `after` samples are there.

        `samples` may be overwritten. Padding that the recording cannot give is made up. What is not finite
        stays so, and spoils nothing else.
        """
        sections, padding = _design(self, rate)
        if not len(sections):
            return samples
        count = samples.shape[1] - before - after
        missing = None if np.isfinite(samples.sum()) else ~np.isfinite(samples)
        if missing is not None:
            for row, gone in zip(samples, missing, strict=True):
                bridge(row, gone)
        if min(before, after) < padding:
            lead = self._continued(samples[:, ::-1], rate, padding - before)[:, ::-1]
            samples = np.hstack([lead, samples, self._continued(samples, rate, padding - after)])
        samples = np.ascontiguousarray(samples)
        filter_in_place(samples, sections)
        shown = samples[:, padding : padding + count]
        if missing is not None:
            shown[missing[:, before : before + count]] = np.nan
        return shown

    def _continued(self, samples: Floats, rate: float, count: int) -> Floats:
        """Padding after the end: a mirror image, with mains hum kept in phase so that the notch does not ring."""
        tail = samples[:, -max(count + 1, round(_MAINS_FIT_SECONDS * rate)) :]
        known = tail.shape[1]
        mains = np.zeros((len(tail), known + count))
        if self.at(rate).notch and known >= (fitted := round(_MAINS_FIT_SECONDS * rate)):
            phase = 2 * np.pi * self.notch / rate * np.arange(known + count)
            waves = np.stack([np.cos(phase), np.sin(phase), np.ones_like(phase)])
            weights = tail[:, -fitted:] @ np.linalg.pinv(waves[:, known - fitted : known])
            mains = weights[:, :2] @ waves[:2]
        mirrored = np.pad(tail - mains[:, :known], ((0, 0), (0, count)), mode="reflect")
        return (mirrored + mains)[:, known:]


@lru_cache(maxsize=64)
def _design(filters: DisplayFilters, rate: float) -> tuple[Floats, int]:
    """Second-order sections, and the padding that their slowest pole asks for."""
    from scipy import signal

    filters = filters.at(rate)
    parts = [filter_sections(rate, None, filters.notch or None)]
    for corner, order, kind, sign in ((filters.low, 1, "highpass", 1), (filters.high, 2, "lowpass", -1)):
        if corner:
            # The filter runs twice, so each pass is given a corner further out.
            warped = math.tan(math.pi * corner / rate) * (math.sqrt(2) - 1) ** (sign / (2 * order))
            parts.append(signal.butter(order, 2 / math.pi * math.atan(warped), kind, output="sos"))
    sections = np.concatenate(parts)
    if not len(sections):
        return sections, 0
    slowest = max(0.5, *(np.abs(np.roots(section[3:])).max() for section in sections))
    return sections, math.ceil(_TIME_CONSTANTS / -math.log(slowest))
