"""Whether a net flow that is a mean over many pairs, as an area's or a channel's is, survives time reversal."""

from collections.abc import Callable, Iterable

import numpy as np

from compute.arrays import Floats
from compute.findings.batches import gather_evenly, ratio, t_tail, uncertainty
from compute.findings.links.rule import FEWEST_WINDOWS
from compute.findings.record import FlowRecord

REVERSAL_LEVEL = 0.05
MUST_AGREE = (
    f"It must also change when the EEG is played backwards, at p < {REVERSAL_LEVEL} over {FEWEST_WINDOWS} windows or "
    "more that do not overlap."
)
TOO_FEW = f"That takes {FEWEST_WINDOWS} windows that do not overlap and hold no onset or end."


def reversal_p(
    record: FlowRecord, net: Callable[[FlowRecord], Iterable[Floats]], series: int, trend: bool = False
) -> Floats:
    """Each series' one-sided p that its net flow is larger than that of the EEG played backwards; NaN if untested.

    `net` gives a record's `[window, series]` net flow, in consecutive parts.
    """
    if record.time_reversed is None:
        return np.full(series, np.nan)
    record = record.for_tests().showing("reversal")
    if record.step < record.window:
        record = record.only(record.separate_windows())
    batches = gather_evenly(net(record), len(record.starts), series)
    spread = uncertainty(batches, trend)
    p = t_tail(ratio(batches.mean, spread.error), spread.degrees_of_freedom)
    return np.where(batches.counts.sum(axis=0) >= FEWEST_WINDOWS, p, np.nan)


def both_agreeing(p: Floats, reversal: Floats) -> Floats:
    """A net flow's own p if time reversal agrees, and otherwise the larger of the two. NaN unless both are known."""
    return np.where(reversal <= REVERSAL_LEVEL, p, np.maximum(p, reversal))
