"""How kernels are compiled: serial, without the GIL, and cached where a folder allows it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. The runners supply the parallelism."""
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
