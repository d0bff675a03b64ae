"""A montage that someone has put together: a name and a list of traces, by the names of their electrodes."""

from collections import Counter
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from compute.frozen import Frozen

AVERAGE = "average"
"""As a trace's reference, the mean of all the good brain channels."""


class CustomTrace(Frozen):
    model_config = ConfigDict(str_strip_whitespace=True)

    electrode: str = Field(min_length=1, max_length=80)
    reference: str = Field("", max_length=80)
    """Another electrode, `AVERAGE`, or empty for the channel as it was recorded."""

    @property
    def label(self) -> str:
        return self.electrode if self.reference in ("", AVERAGE) else f"{self.electrode}-{self.reference}"


class CustomMontage(Frozen):
    """A named list of traces. An analysis stores a copy, which editing or deleting the montage leaves alone."""

    model_config = ConfigDict(str_strip_whitespace=True)

    name: str
    traces: tuple[CustomTrace, ...] = Field(max_length=2048)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < len(self.name) <= 60:
            raise ValueError("Give the montage a name of up to 60 characters")
        if not self.traces:
            raise ValueError("A montage needs at least one trace")
        counts = Counter(trace.label.casefold() for trace in self.traces)
        for trace in self.traces:
            if trace.electrode.casefold() == trace.reference.casefold():
                raise ValueError(f"{trace.electrode} cannot be its own reference")
            if counts[trace.label.casefold()] > 1:
                raise ValueError(f"{trace.label} is in the montage twice")
        return self
