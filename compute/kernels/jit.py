"""How kernels are compiled: serial, without the GIL, and cached where a folder allows it."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO = cast(int, np.int64(0))
"""For passing to a compiled function, which numba would compile once more for a literal 0."""

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^(?:from|import) (compute[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. The runners supply the parallelism."""
    return _compile(function, allocates=True)


def in_place(function: Function) -> Function:
    """`compiled` for a function that creates and returns no array. It is spared all reference counting."""
    return _compile(function, allocates=False)


def inlined(function: Function) -> Function:
    """Let compiled functions use `function` as if its body stood in theirs. It may create no array."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


def _compile(function: Function, allocates: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=allocates)(function)
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError, OSError):  # no writable cache folder, or no source file
            dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba watches only a function's own file. This also watches what that file imports from `compute`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _fingerprint(Path(function.__code__.co_filename))
        name = f"{self._impl.filename_base}.{stamp}"
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, name, stamp)

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):  # a full disk costs only a compilation at the next start
            super().save_overload(signature, code)


@cache
def _fingerprint(file: Path) -> str:
    """A digest of `file`, of the modules that it imports at any remove, and of the compiler's switches."""
    digest = hashlib.sha256(repr((numba.config.BOUNDSCHECK, numba.config.CPU_NAME)).encode())
    files = [file]
    for path in files:
        source, imported = _read(path)
        digest.update(source.encode())
        files.extend(other for other in imported if other not in files)
    return digest.hexdigest()[:12]


@cache
def _read(file: Path) -> tuple[str, list[Path]]:
    """A module's text, and the files of the modules of `compute` that it imports."""
    source, candidates = file.read_text(encoding="utf-8"), []
    for module, names in _IMPORT.findall(source):
        path = _ROOT.joinpath(*module.split("."))
        candidates += (
            [path / f"{name}.py" for name in re.findall(r"\w+", names)] if path.is_dir() else [path.with_suffix(".py")]
        )
    return source, [path for path in candidates if path.is_file()]
