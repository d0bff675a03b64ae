"""What the multivariate fits share: the inverse of their regressors' products, and the type of their spectra."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats
from compute.estimators.least_squares import DEPENDENT

Complexes = NDArray[np.complexfloating[Any, Any]]


def positive_inverse(products: Floats) -> Floats:
    """The inverse of a positive definite matrix. Raises LinAlgError if a regressor adds nothing to those before it."""
    from scipy.linalg import lapack  # slow to import, and most commands never need it

    factor = np.linalg.cholesky(products)
    if (np.diag(factor) ** 2 <= DEPENDENT * np.diag(products)).any():
        raise np.linalg.LinAlgError("The regressors are linearly dependent.")
    inverse_factor, _ = lapack.dtrtri(factor, lower=True)
    return np.asarray(inverse_factor.T @ inverse_factor)
