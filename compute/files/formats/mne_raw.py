"""What the formats that MNE decodes have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.scan import SHRUNK, Request, library_faults


def raw_samples(raw: Any, request: Request, factors: Sequence[float]) -> Floats:
    """The requested samples of an MNE `Raw`, each channel times its factor."""
    start, stop = request.span
    wanted, order = np.unique(request.channels, return_inverse=True)
    with library_faults("recording"):
        values: Floats = raw.get_data(picks=wanted, start=start, stop=stop)
    if values.shape[1] < stop - start:
        raise InputError(SHRUNK)
    values = np.real(values)[order]
    values *= np.array(factors)[list(request.channels), None]
    return values
