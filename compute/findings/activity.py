"""Arnhold's activity and passivity: where the strongest links start and end."""

import math
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.findings.channel_flow import mean_matrix
from compute.findings.record import FlowRecord

STRONGEST = 0.01


@dataclass(frozen=True)
class Activity:
    """One value a channel; NaN for a channel with no valid link."""

    activity: Floats
    passivity: Floats
    both: Floats
    """Their sum, as a share of the largest sum."""
    links: int


def activity(matrix: Floats, share: float = STRONGEST) -> Activity:
    """Row and column sums of a mean `[source, target]` matrix over its largest `share` of entries."""
    finite = np.isfinite(matrix)
    if not finite.any():
        raise InputError("No pair of these channels has a value in this period.")
    cutoff = np.sort(matrix[finite])[-max(1, math.ceil(share * finite.sum() - 1e-9))]
    strongest = matrix >= cutoff
    kept = np.where(strongest, matrix, 0.0)
    missing = np.where(finite.any(axis=0) | finite.any(axis=1), 0.0, np.nan)
    active, passive = kept.sum(axis=1) + missing, kept.sum(axis=0) + missing
    largest = float(np.nanmax(np.abs(active + passive)))
    return Activity(active, passive, (active + passive) / (largest or 1.0), int(np.count_nonzero(kept)))


def activity_of(record: FlowRecord, share: float = STRONGEST) -> Activity:
    """Over all of a record's windows, by the values that it shows. Flow at or below zero is no link."""
    matrix = mean_matrix(record)
    return activity(matrix.clip(min=0) if record.shown == "flow" else matrix, share)
