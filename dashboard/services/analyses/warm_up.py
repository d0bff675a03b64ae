"""Compiles, or loads from numba's cache, what a first analysis needs while the user is still choosing a file."""

import gc
from fractions import Fraction

import numpy as np

from compute.estimators.contract import Controls
from compute.estimators.measure import measure
from compute.estimators.registry import PRESETS
from compute.findings.areas.flow import area_flow
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import channel_flow, mean_matrix
from compute.findings.record import FlowRecord
from compute.findings.seizures.candidates import find_candidates
from compute.findings.seizures.drop import SMALLEST_SAMPLE, SlidingDrop
from compute.findings.seizures.periods import Periods, Seizure, map_periods
from compute.findings.seizures.precursors import find_precursors
from compute.review.display import extremes
from compute.review.display_filters import DisplayFilters
from compute.signals.dropouts import bridge_dropouts
from compute.signals.filters import filter_sections, resample, zero_phase


def warm_up() -> None:
    extremes(DisplayFilters(low=1).apply(np.zeros((2, 2)), 256, 0, 0), np.arange(2, dtype=np.int64))
    estimator, preset = PRESETS["default"]
    samples = np.random.default_rng(0).normal(size=(2, 512))
    bridge_dropouts(samples, preset.rate)
    filtered = resample(zero_phase(samples, filter_sections(preset.rate, preset.band, None)), Fraction(1, 2))
    measure(estimator, filtered, estimator.parameters(), Controls(baseline=True))
    values = np.random.default_rng(0).random((40, 2, 2), dtype=np.float32)
    values.flags.writeable = False  # as stored results are
    record = FlowRecord.from_array(estimator.outputs[0], ("a", "b"), values, np.arange(40.0), 1.0)
    mean_matrix(record)
    area_flow(record, [Area(name=name, channels=(name,)) for name in record.channels])
    find_candidates(SlidingDrop(record, channel_flow(record, "outflow"), SMALLEST_SAMPLE), [])
    find_precursors(record, map_periods(record, [Seizure(20, 21)], Periods(before=10, after=1)))
    gc.freeze()  # each full collection would walk the libraries' objects, and hold up a page meanwhile
