"""An MNE `Raw` in memory as a recording. Its samples go to a bare file, with nothing of the subject's."""

from pathlib import Path
from typing import Any

import numpy as np

from compute.atomic import check_room
from compute.files.channels import describe_channels
from compute.files.formats.common.frames import frame_layout
from compute.files.formats.libraries.mne_raw import raw_factors, raw_pauses, raw_samples, raw_signals, raw_start
from compute.signals.model import Recording
from compute.signals.source import Source, digest_files

_VALUES_AT_ONCE = 2**22
_PROBE_SAMPLES = 1024


def source_from_raw(raw: Any, path: Path) -> Source:
    """Write the samples to `path`, and describe them."""
    signals, total = raw_signals(raw), int(raw.n_times)
    factors, everything = raw_factors(signals), range(len(signals))
    check_room(path.parent, 8 * total * len(signals), "a working copy of the samples")
    block = max(1, _VALUES_AT_ONCE // len(signals))
    with path.open("wb") as file:
        for start in range(0, total, block):
            samples = raw_samples(raw, factors, everything, start, min(start + block, total))
            file.write(samples.T.astype("<f8").tobytes())
    size = min(total, _PROBE_SAMPLES)
    starts = (0, (total - size) // 2, total - size)
    probes = np.stack([raw_samples(raw, factors, everything, start, start + size) for start in starts], axis=1)
    with np.errstate(all="ignore"):
        channels, warnings = describe_channels(signals, list(probes))
    pauses = raw_pauses(raw)
    recording = Recording(
        format="MNE Raw",
        files=("the Raw",),
        start=raw_start(raw),
        channels=tuple(channels),
        segments=tuple(pauses.segments(total)),
        warnings=tuple(warnings),
        layout={"reader": "frames", **frame_layout(0, "<f8", [1.0] * len(signals), pauses.firsts)},
    )
    return Source(digest=digest_files([path]), paths=(str(path),), recording=recording)
