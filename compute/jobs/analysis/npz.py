"""A result as one NumPy archive, written a block at a time."""

import json
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from compute.arrays import Bools, Floats
from compute.jobs.analysis.plan import Placement, Plan
from compute.jobs.analysis.result import Result
from compute.signals.timeline import Timeline

_BYTES_AT_ONCE = 2**23


def write_npz(file: IO[bytes], result: Result, timeline: Timeline, usable: Bools | None = None) -> None:
    """`channels`, `start`, `settings` (JSON text) and each array by window. What is not computed yet is NaN.

    `usable[window, channel]` goes along if given; the arrays keep their values where it is false.
    """
    plan = result.plan
    placement = plan.place(timeline)
    small: dict[str, object] = {
        "channels": plan.channels,
        "start": placement.starts,
        "settings": settings_text(plan, timeline),
    }
    if usable is not None:
        small["usable"] = usable
    with zipfile.ZipFile(file, "w") as archive:
        for name, value in small.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.asarray(value), allow_pickle=False)
        for name, shape in plan.shapes.items():
            header = {"descr": "<f4", "fortran_order": False, "shape": (len(placement.rows), *shape)}
            with archive.open(f"{archive_name(name)}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for block in _blocks(result, name, placement):
                    member.write(block.tobytes())


def archive_name(name: str) -> str:
    """A stored array's name, such as `te.baseline`, as users see it: `te_baseline`."""
    return name.replace(".", "_")


def settings_text(plan: Plan, timeline: Timeline) -> str:
    """The settings as they were carried out, in JSON."""
    settings = {
        **plan.settings.model_dump(mode="json"),
        "step": plan.step,
        "estimator_version": plan.estimator_version,
        "origin": timeline.origin.isoformat() if timeline.dated else None,
    }
    return json.dumps(settings)


def _blocks(result: Result, name: str, placement: Placement) -> Iterator[Floats]:
    array, gathered = result.array(name), result.gathered_rows()
    most = max(1, _BYTES_AT_ONCE // (4 * int(np.prod(array.shape))))
    for run in np.split(placement.rows, np.flatnonzero(np.diff(placement.rows) != 1) + 1):
        for first in range(0, len(run), most):
            rows = slice(int(run[first]), int(run[first : first + most][-1]) + 1)
            block = array[rows].copy()
            block[~gathered[rows]] = np.nan
            yield block
