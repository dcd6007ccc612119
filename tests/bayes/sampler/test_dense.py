import numba
import numpy as np
import pytest

from pooltest_bayes.bayes.sampler.kernel.dense import factorise


@numba.njit
def factors_of(information, precision):
    return factorise(information, precision)


@pytest.mark.parametrize("n", [0, 1, 3, 4, 5, 8, 9, 13, 47, 96])
def test_the_factor_and_its_inverse_equal_lapacks(n):
    rng = np.random.default_rng(n)
    root, precision = rng.normal(size=(n, n // 2)), 10 ** rng.uniform(-2, 17, n)
    factors, expected = factors_of(root @ root.T, precision), np.linalg.cholesky(root @ root.T + np.diag(precision))
    lower, inverse = np.triu(factors[:n, :n]).T, np.tril(factors[:n, len(factors) :][:, :n])
    scale = np.diag(expected)[:, None]
    np.testing.assert_allclose(lower / scale, expected / scale, atol=1e-10)
    np.testing.assert_allclose(expected @ inverse / scale * scale.T, np.eye(n), atol=1e-9)
