"""The links and the pooled likelihood against their definitions."""

import numpy as np
import pytest

from pooltest_bayes.core.likelihood import log_likelihood, log_negative, log_positive, log_slopes
from pooltest_bayes.core.links import LINKS

P = np.array([1e-4, 0.01, 0.3, 0.79, 0.81, 0.99])
PREDICTORS = {
    "logit": np.log(P / (1 - P)),
    "cloglog": np.log(-np.log(1 - P)),
    "loglogit": np.where(P < 0.8, np.log(P), np.log(0.8) + 0.2 * np.log(P / (1 - P) / 4)),
}


def slope(function, x, step=1e-6):
    return (function(x + step) - function(x - step)) / (2 * step)


@pytest.mark.parametrize("name", LINKS)
def test_link(name):
    link, eta = LINKS[name], PREDICTORS[name]
    np.testing.assert_allclose(link.predictor(P), eta)
    np.testing.assert_allclose(link.prevalence(eta), P)
    np.testing.assert_allclose(link.hazard(eta), -np.log(1 - P))
    np.testing.assert_allclose(link.hazard_slope(eta), slope(link.hazard, eta), rtol=1e-6)
    np.testing.assert_allclose(link.hazard_curvature(eta), slope(link.hazard_slope, eta), rtol=1e-6)
    np.testing.assert_allclose(link.hazard(np.array(-100.0)), np.exp(-100))
    assert np.isfinite(link.hazard(np.array(1e4)))


@pytest.mark.parametrize(("se", "sp"), [(1, 1), (0.9, 1), (1, 0.95), (0.8, 0.9)])
def test_likelihood(se, sp):
    load, clear = -3 * np.log(1 - P), (1 - P) ** 3
    positive = se - (se + sp - 1) * clear
    expected = 2 * np.log(positive) + 3 * np.log(1 - positive)
    np.testing.assert_allclose(log_likelihood(load, 5, 2, se, sp), expected)
    rise, fall = log_slopes(load, se, sp)
    np.testing.assert_allclose(rise, (se + sp - 1) * clear / positive)
    np.testing.assert_allclose(fall, (se + sp - 1) * clear / (1 - positive))


def test_likelihood_at_the_extremes():
    assert log_positive(1e-200) == pytest.approx(np.log(1e-200))
    assert log_negative(1e6) == -1e6
    assert log_likelihood(np.array(0.0), 4, 0) == 0
