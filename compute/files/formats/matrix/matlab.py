"""MATLAB files. Version 7.3 is HDF5, whose arrays can be read in parts; older ones are loaded whole."""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import NESTED, library_faults
from compute.limits import LOADED_WHOLE_BYTES, NESTING

_ARRAY, COMPRESSED = 14, 15
"""Types of element, in a file from before version 7.3."""
_NUMBERS = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_NAMES = re.compile(
    r"(?:ch|chan|channel|elec|electrode)?s?_?(?:labels?|names?)|chans|channels|electrodes", re.IGNORECASE
)
_RATE = re.compile(r"fs|sf|sfreq|srate|fsample|(?:sampl(?:e|ing)_?)?rate|sampling_?freq(?:uency)?", re.IGNORECASE)


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(128)[124:] in (b"\0\2IM", b"\2\0MI")


def check_loadable(size: int) -> None:
    if size > LOADED_WHOLE_BYTES:
        raise InputError(
            f"it would have to be loaded whole, and is past the limit of {LOADED_WHOLE_BYTES / 1e9:g} GB for "
            "that. Save it in parts, or as EDF+."
        )


def variables(path: Path) -> dict[str, str]:
    """The class of each variable."""
    from pymatreader import whosmat

    with library_faults("MATLAB"):
        if is_hdf5(path):
            _datasets(path)
        else:
            data = np.memmap(path, mode="r").data
            cached(path, "nesting", lambda: _check_nesting(data[128:], "<" if data[126] == ord("I") else ">", 0))
        return {name: kind for name, _, kind in whosmat(path)}


def _check_nesting(data: bytes | memoryview, order: str, depth: int) -> None:
    """SciPy follows arrays within arrays until the process crashes."""
    if depth > NESTING:
        raise InputError(NESTED)
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        size = 0 if kind >= 2**16 else size  # a small element lies within its tag
        content = memoryview(data)[position + 8 : position + 8 + size]
        if kind == COMPRESSED:
            _check_nesting(zlib.decompressobj().decompress(content, LOADED_WHOLE_BYTES), order, depth + 1)
        elif kind == _ARRAY:
            _check_nesting(content, order, depth + 1)
        position += 8 + size + (0 if kind == COMPRESSED else -size % 8)


def load(path: Path) -> dict[str, Any]:
    """Every variable, with structures as dictionaries."""
    from pymatreader import read_mat, whosmat

    with library_faults("MATLAB"):
        shapes = [s for s, _ in _datasets(path).values()] if is_hdf5(path) else [v[1] for v in whosmat(path)]
        check_loadable(max(path.stat().st_size, 8 * sum(map(math.prod, shapes))))
        return dict(read_mat(path))


def matrices(path: Path) -> dict[str, tuple[int, int]]:
    """The rows and columns of each numeric array. One inside a structure is named like EEG/data."""
    with library_faults("MATLAB"):
        if is_hdf5(path):
            found = {name: shape[::-1] for name, (shape, numeric) in _datasets(path).items() if numeric}
        else:
            found = {name: np.atleast_2d(array).shape for name, array in _arrays(load(path))}
    return {name: (shape[0], shape[1]) for name, shape in found.items() if len(shape) == 2}


def description(path: Path) -> tuple[list[str], float | None]:
    """The channels' names and the rate, where just one variable is called by a usual name for each."""
    from pymatreader import read_mat

    if is_hdf5(path):
        wanted = [name for name, kind in variables(path).items() if _describes(name, kind)]
        with library_faults("MATLAB"):
            fields = dict(read_mat(path, variable_names=wanted)) if wanted else {}
    else:
        fields = load(path)
    values = [(name.rpartition("/")[2], value) for name, value in _leaves(fields)]
    lists = [list(v) for name, v in values if _NAMES.fullmatch(name) and isinstance(v, list | np.ndarray)]
    names = [[text.strip() for text in texts] for texts in lists if all(isinstance(text, str) for text in texts)]
    rates = [float(value) for name, value in values if _RATE.fullmatch(name) and isinstance(value, int | float)]
    return names[0] if len(names) == 1 else [], rates[0] if len(rates) == 1 else None


def _describes(name: str, kind: str) -> bool:
    return bool(_RATE.fullmatch(name) or (_NAMES.fullmatch(name) and kind == "cell"))


def read_part(path: Path, name: str, rows: slice, columns: slice) -> Floats:
    with library_faults("MATLAB"):
        if not is_hdf5(path):
            return cached(path, name, lambda: np.atleast_2d(dict(_arrays(load(path)))[name]))[rows, columns]
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            part: Floats = file[name][columns, rows].T
        return part


def _leaves(structure: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in structure.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}/")
        elif not name.startswith("__"):
            yield prefix + name, value


def _arrays(structure: dict[str, Any]) -> Iterator[tuple[str, Floats]]:
    return ((name, v) for name, v in _leaves(structure) if isinstance(v, np.ndarray) and v.dtype.kind in "iuf")


def _datasets(path: Path) -> dict[str, tuple[tuple[int, ...], bool]]:
    """Each HDF5 array's shape, and whether it holds numbers. HDF5 can point into other files, which is refused."""
    import h5py

    found = {}
    with h5py.File(path, "r", locking=False) as file:
        links: list[tuple[str, Any]] = []

        def ends_too_deep(name: str, link: Any) -> bool | None:
            links.append((name, link))
            return name.count("/") > NESTING or None  # h5py goes on only after None

        if file.visititems_links(ends_too_deep):
            raise InputError(NESTED)
        for name, link in links:
            item = file[name] if isinstance(link, h5py.HardLink) else None
            if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
                raise InputError("it keeps its data in other files. Save it again as one file.")
            if isinstance(item, h5py.Dataset):
                kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
                found[name] = (item.shape, kind in _NUMBERS and item.dtype.kind in "iuf")
    return found
