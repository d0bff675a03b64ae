"""Whether a net flow that is a mean over many pairs, as an area's or a channel's is, survives time reversal."""

from collections.abc import Callable, Iterable

import numpy as np

from compute.arrays import Floats
from compute.findings.batches import gather_evenly, ratio, t_tail, uncertainty
from compute.findings.links.rule import FEWEST_WINDOWS, must_be_positive, why_no_direction
from compute.findings.record import FlowRecord
from compute.words import in_words


def too_few(record: FlowRecord) -> str:
    rhythm = ", with both channels in a steady rhythm and not in step" if record.rhythms else ""
    needed = in_words(round(FEWEST_WINDOWS * record.window, 1))
    return f"That takes {needed} of EEG ({FEWEST_WINDOWS} separate windows) clear of any onset or end{rhythm}."


def why_untested(record: FlowRecord) -> str:
    return why_no_direction(record) or too_few(record)


def must_agree(level: float) -> str:
    return (
        f"A direction must also change when the EEG is played backwards (p < {level}, over at least {FEWEST_WINDOWS} "
        "separate windows)."
    )


def reversal_p(
    record: FlowRecord, net: Callable[[FlowRecord], Iterable[Floats]], series: int, trend: bool = False
) -> Floats:
    """Each series' one-sided p that its net flow is larger than that of the EEG played backwards; NaN if untested.

    `net` gives a record's `[window, series]` net flow, in consecutive parts.
    """
    if record.time_reversed is None:
        return np.full(series, np.nan)
    record = record.for_tests()
    if record.step < record.window:
        record = record.only(record.separate_windows())
    largest = np.zeros(series)
    for values in must_be_positive(record):
        batches = gather_evenly(net(values), len(record.starts), series)
        spread = uncertainty(batches, trend)
        p = t_tail(ratio(batches.mean, spread.error), spread.degrees_of_freedom)
        largest = np.maximum(largest, np.where(batches.counts.sum(axis=0) >= FEWEST_WINDOWS, p, np.nan))
    return largest


def both_agreeing(p: Floats, reversal: Floats, level: float) -> Floats:
    """A net flow's own p if time reversal agrees, and otherwise the larger of the two. NaN unless both are known."""
    return np.where(reversal <= level, p, np.maximum(p, reversal))
