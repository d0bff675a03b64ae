"""Sums of products and small linear solves, always in one order of operations.

A BLAS library chooses its order by the size of the whole job, so a pair's last digits would depend on which
other pairs were computed with it.
"""

import numpy as np

from compute.arrays import Floats
from compute.kernels.jit import in_place, inlined
from compute.kernels.lanes import Lanes, add_product, load, store

WIDTH = 12
"""A table has a multiple of this many columns."""
STRETCH = 64
"""How many rows are used up before the next are fetched: few enough to stay in the fastest cache."""
DEPENDENT = 1e-11
"""A regressor counts as redundant if the earlier ones explain all but this share of its sum of squares."""

Row = tuple[Lanes, Lanes]
"""Twelve columns as eight and four: LLVM keeps only vectors of a power of two in registers."""


@in_place
def cross_products(left: Floats, right: Floats, offset: int, products: Floats) -> None:
    """Set `products[i, j]` to the sum over n of `left[n - offset, i] * right[n, j]`, rotating `left`."""
    for row in range(products.shape[0]):
        for column in range(products.shape[1]):
            products[row, column] = 0
    for first, end, back in ((0, offset, offset - len(left)), (offset, len(right), offset)):
        for start in range(first, end, STRETCH):
            for row in range(0, products.shape[0], 4):
                for column in range(0, products.shape[1], WIDTH):
                    _add_products(left, right, start, min(start + STRETCH, end), back, (row, column), products)


@inlined
def _add_products(
    left: Floats, right: Floats, start: int, end: int, back: int, corner: tuple[int, int], products: Floats
) -> None:
    """Four rows by twelve columns of sums, which fill the registers of AVX2."""
    row, column = corner
    first, second = _load_row(products, row, column), _load_row(products, row + 1, column)
    third, fourth = _load_row(products, row + 2, column), _load_row(products, row + 3, column)
    for time in range(start, end):
        values, factors = _load_row(right, time, column), left[np.uint64(time - back), row:]
        first, second = _add_row(first, values, factors[0]), _add_row(second, values, factors[1])
        third, fourth = _add_row(third, values, factors[2]), _add_row(fourth, values, factors[3])
    for step, sums in enumerate((first, second, third, fourth)):
        store(products, (row + step, column), sums[0])
        store(products, (row + step, column + 8), sums[1])


@inlined
def _load_row(table: Floats, row: int, column: int) -> Row:
    return load(table, (row, column), 8), load(table, (row, column + 8), 4)


@inlined
def _add_row(sums: Row, values: Row, factor: float) -> Row:
    return add_product(sums[0], values[0], factor), add_product(sums[1], values[1], factor)


@in_place
def eliminate(gram: Floats, size: float) -> int:
    """Gaussian elimination on the upper triangle of the products of some regressors and, last, a response.

    The last element becomes the residual sum of squares. `size` is the regressors' usual sum of squares.
    Gives the number of them that add something new; the others are left out.
    """
    count, rank = len(gram), 0
    for pivot in range(count - 1):
        if gram[pivot, pivot] > DEPENDENT * size:
            rank += 1
            for row in range(pivot + 1, count):
                factor = gram[pivot, row] / gram[pivot, pivot]
                for column in range(row, count):
                    gram[row, np.uint64(column)] -= factor * gram[pivot, np.uint64(column)]
    return rank


@inlined
def substitute(gram: Floats, coefficients: Floats) -> None:
    """The regression's coefficients, once `eliminate` has found every regressor to be new."""
    for row in range(len(coefficients) - 1, -1, -1):
        rest = gram[row, len(coefficients)]
        for column in range(row + 1, len(coefficients)):
            rest -= gram[row, column] * coefficients[column]
        coefficients[row] = rest / gram[row, row]
