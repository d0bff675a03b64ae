"""Which mains hum a patient's recordings carry, judged on a few pieces of each."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from compute.files.opening import read_source
from compute.jobs.analysis.plan import Plan
from compute.signals.hum import FRAME_SECONDS, find_hum
from compute.signals.source import Source

Item = TypeVar("Item")

_RECORDINGS, _CHANNELS, _FRAMES = 4, 48, 16
"""The most that are looked at."""


def mains_of(data_folder: Path, sources: Sequence[Source]) -> float | None:
    """50 or 60 Hz, or None if no hum is found."""
    found = Counter(_mains_of_one(data_folder, source) for source in _spread(sources, _RECORDINGS))
    return next((mains for mains, _ in found.most_common() if mains), None)


def hum_warnings(data_folder: Path, plan: Plan) -> list[str]:
    """A sentence if the recordings carry hum that the plan does not notch."""
    mains = mains_of(data_folder, [part.source for part in plan.parts])
    if mains is None or mains == plan.settings.notch:
        return []
    return [
        f"There is mains hum at {mains:g} Hz, which can pass for flow between all channels. --notch auto removes it."
    ]


@lru_cache(maxsize=16)  # a form asks at every keystroke
def _mains_of_one(data_folder: Path, source: Source) -> float | None:
    good = {n: c.rate for n, c in enumerate(source.recording.channels) if c.kind == "eeg" and not c.bad}
    if not good or not (segments := source.recording.segments):
        return None
    rate = max(good.values())
    channels = _spread([number for number in good if good[number] == rate], _CHANNELS)
    longest = max(range(len(segments)), key=lambda number: segments[number].duration)
    length = segments[longest].samples(rate)
    size = max(1, min(length, round(FRAME_SECONDS * rate)))
    starts = _spread(range(0, length - size + 1, size), _FRAMES)
    frames = [read_source(data_folder, source, longest, channels, start, start + size) for start in starts]
    return find_hum(np.hstack(frames), rate) if frames else None


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    return list(items[:: max(1, -(-len(items) // most))])
