"""Compiling, caching and SIMD: the only package that touches numba's internals."""
