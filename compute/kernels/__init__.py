"""Compiling, caching and SIMD: the only package that imports numba or llvmlite.

numba is capped at the minor release that was tested, because this package relies on parts of it that are not
public and may change in any release: the cache classes in `numba.core.caching`, a dispatcher's `_cache`, the
`_nrt` option, and the code generator's helpers in `numba.core.cgutils`. To raise the cap, run
`tests/compute/kernels` and `tests/compute/estimators` with the new release, and then `make bench`.
"""
