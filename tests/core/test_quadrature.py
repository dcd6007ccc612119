import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from pooltest_bayes.core.links import JOIN_ETA, LINKS
from pooltest_bayes.core.quadrature import mean_prevalence

every_link = pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
# Each rule is at its worst at the largest sd that it serves.
SDS = [1e-6, 0.025, 0.05, 0.125, 0.25, 0.4, 0.5, 0.55, 0.75, 0.8, 1, 1.01, 1.1, 1.5, 2, 2.01, 5, 10, 300]


def adaptive(link, mean, sd):
    peak = np.clip(-mean / sd, 0, sd)
    bends = (np.array([-20, -5, JOIN_ETA, 1, 4, 20]) - mean) / sd
    points = [peak, *bends[np.abs(bends - peak) < 10]]

    def integrand(z):
        return link.prevalence(mean + sd * z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return quad(integrand, peak - 10, peak + 10, points=points, epsabs=0, epsrel=1e-10, limit=200)[0]


@every_link
@pytest.mark.parametrize("sd", SDS)
def test_matches_adaptive_quadrature(link, sd):
    means = [-60, -15, -6, -3, -1.3, -0.6, JOIN_ETA, 0.3, 1, 2.5, 20]
    expected = [adaptive(link, mean, sd) for mean in means]
    np.testing.assert_allclose(mean_prevalence(link, means, sd), expected, rtol=1e-7)


@every_link
def test_matches_at_random_points(link):
    rng = np.random.default_rng(0)
    means, sds = -1 + 4 * rng.standard_t(2, 100).clip(-20, 20), np.exp(rng.uniform(-4, 5, 100))
    expected = [adaptive(link, mean, sd) for mean, sd in zip(means, sds, strict=True)]
    np.testing.assert_allclose(mean_prevalence(link, means, sds), expected, rtol=1e-7)


@every_link
def test_limits(link):
    eta = np.array([-np.inf, -700, -3, 0, 50, np.inf])
    np.testing.assert_array_equal(mean_prevalence(link, eta, 0), link.prevalence(eta))
    np.testing.assert_allclose(mean_prevalence(link, -200, 6), np.exp(-200 + 18), rtol=1e-9)
    np.testing.assert_allclose(mean_prevalence(link, -2e10, 1e10), ndtr(-2), rtol=1e-7)
    np.testing.assert_array_equal(mean_prevalence(link, [-1e5, 1e5], 3), [0, 1])
    assert np.isnan(mean_prevalence(link, [np.nan, 0], [1, np.nan])).all()


@every_link
def test_broadcasts_across_chunks(link):
    means, sds = np.linspace(-9, 2, 700), np.linspace(0, 4, 15)
    whole = mean_prevalence(link, means[:, None], sds)
    np.testing.assert_allclose(whole.T, [mean_prevalence(link, means, sd) for sd in sds], rtol=1e-12)
    assert mean_prevalence(link, -1, 1).shape == ()
    assert mean_prevalence(link, [], 1).shape == (0,)
