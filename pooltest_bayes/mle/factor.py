"""The sparse factorisation of a symmetric matrix, with what the Laplace approximation needs of it."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..core.arrays import Floats
from ..messages import Message
from .information import scale_rows


class Factor:
    """I + `matrix` as P' L D L' P. Raises LinAlgError unless that is positive definite."""

    def __init__(self, matrix: sparse.sparray) -> None:
        whole = sparse.csc_array(matrix + sparse.eye_array(matrix.shape[0], format="csc"))
        try:
            self._lu = splu(whole, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise linalg.LinAlgError(str(error)) from None
        self._pivots = self._lu.U.diagonal()
        if not (self._pivots > 0).all():
            raise linalg.LinAlgError(Message("mle.not_positive_definite"))
        self.log_determinant = float(np.log(self._pivots).sum())

    def solve(self, right: Floats) -> Floats:
        return self._lu.solve(right)

    def noise(self, standard: Floats) -> Floats:
        """Turn columns of standard normals into normals that have this matrix as their precision."""
        return self.solve((self._lu.L @ (standard * np.sqrt(self._pivots)[:, None]))[self._lu.perm_c])

    @cached_property
    def inverse_root(self) -> sparse.csr_array:
        """R, where R R' is the inverse. With nested groups it is as sparse as the matrix."""
        inverse = scale_rows(_invert_lower(sparse.csc_array(self._lu.L)), self._pivots**-0.5)
        return sparse.csr_array(inverse.T)[self._lu.perm_c]


def _invert_lower(lower: sparse.csc_array) -> sparse.csr_array:
    """Crossed groups fill the last columns of a factor, and those are inverted as a dense block."""
    size = lower.shape[0]
    remaining = size - np.arange(size)
    full = (np.diff(lower.indptr) > remaining / 2) & (remaining > 30)
    if not full.any():
        return _invert_shallow(lower.tocsr())
    split = max(1, int(np.argmax(full)))
    head = _invert_shallow(lower[:split, :split].tocsr())
    tail = linalg.solve_triangular(lower[split:, split:].toarray(), np.eye(size - split), lower=True)
    corner = -((lower[split:, :split] @ head).T @ tail.T).T
    return sparse.block_array([[head, None], [sparse.csr_array(corner), sparse.csr_array(tail)]], format="csr")


def _invert_shallow(lower: sparse.csr_array) -> sparse.csr_array:
    """For L = I - N, the inverse is (I + N)(I + N^2)(I + N^4)..., which ends once the powers vanish."""
    inverse = sparse.eye_array(lower.shape[0], format="csr")
    power = inverse - lower
    while power.nnz:
        inverse, power = inverse + inverse @ power, power @ power
    return inverse
