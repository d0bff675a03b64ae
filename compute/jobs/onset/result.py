"""An onset's stored chunks. They are few and small, so they are read where they lie."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compute.arrays import Bools, Floats
from compute.jobs.job import read_chunk
from compute.jobs.onset.plan import CentredWindows, OnsetPlan, Series, Step


@dataclass(frozen=True)
class OnsetResult:
    data_folder: Path
    plan: OnsetPlan

    def gathered(self) -> Bools:
        """For each step, whether it is stored."""
        return np.array([self.plan.path(self.data_folder, step).exists() for step in self.plan.batches])

    def gather(self, batch: int) -> bool:
        """Whether a step's chunk can be read."""
        return self._read(self.plan.batches[batch]) is not None

    def is_stored(self, series: Series) -> bool:
        steps = [step for step in self.plan.batches if step.series == series]
        return all(self.plan.path(self.data_folder, step).exists() for step in steps)

    def read(self, series: Series, *names: str, windows: CentredWindows | None = None) -> list[Floats] | None:
        """Arrays of a series, over all its windows or over a run of whole steps. None until they are stored."""
        wanted = (windows or self.plan.windows(series)).numbers
        steps = [step for step in self.plan.batches if step.series == series and not step.part]
        steps = [step for step in steps if step.numbers.start in wanted]
        pieces = []
        for step in sorted(steps, key=lambda step: step.numbers.start):
            if (arrays := self._read(step, *names)) is None:
                return None
            pieces.append(arrays)
        if not pieces or sum(len(step.numbers) for step in steps) < len(wanted):
            return None
        return [np.concatenate(column) for column in zip(*pieces, strict=True)]

    def _read(self, step: Step, *names: str) -> list[Floats] | None:
        arrays = read_chunk(self.plan.path(self.data_folder, step), names)
        return None if arrays is None or len(arrays) < len(names) else [arrays[name] for name in names]
