"""Compiles the findings' kernels, or loads them from numba's cache, before a screen has to wait for one."""

import numpy as np

from compute.estimators.contract import Output
from compute.findings.areas.flow import area_flow
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import channel_flow
from compute.findings.record import FlowRecord
from compute.findings.seizures.candidates import find_candidates
from compute.findings.seizures.drop import SMALLEST_SAMPLE, SlidingDrop
from compute.findings.seizures.periods import Periods, Seizure, map_periods
from compute.findings.seizures.precursors import find_precursors


def warm_up_findings(directed: Output) -> None:
    values = np.random.default_rng(0).random((40, 2, 2), dtype=np.float32)
    values.flags.writeable = False  # as stored results are
    record = FlowRecord.from_array(directed, ("a", "b"), values, np.arange(40.0), 1.0)
    area_flow(record, [Area(name=name, channels=(name,)) for name in record.channels])
    find_candidates(SlidingDrop(record, channel_flow(record, "outflow"), SMALLEST_SAMPLE), [])
    find_precursors(record, map_periods(record, [Seizure(20, 21)], Periods(before=10, after=1)))
