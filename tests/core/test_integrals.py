import numpy as np
import pytest
from scipy import integrate, stats

from pooltest_bayes.core.integrals import mean_prevalence
from pooltest_bayes.core.likelihood import log_negative, log_positive, log_slopes
from pooltest_bayes.core.links import LINKS


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_mean_prevalence_matches_a_very_fine_grid(link):
    z = np.linspace(-12, 40, 400_001)
    for sd in (0, 0.01, 0.5, 0.9, 1, 1.5, 1.6, 3, 10, 100):
        means = np.array([-60, -15, -5, -2, -0.3, 0, 1, 6])
        slow = [integrate.trapezoid(link.prevalence(mean + sd * z) * stats.norm.pdf(z), z) for mean in means]
        np.testing.assert_allclose(mean_prevalence(link, means, sd), slow, rtol=2e-6, err_msg=f"sd {sd}")


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_links_agree_with_themselves(link):
    p = np.array([1e-12, 1e-3, 0.5, 0.79, 0.81, 0.999])
    eta = link.predictor(p)
    np.testing.assert_allclose(link.prevalence(eta), p, rtol=1e-10)
    np.testing.assert_allclose(link.hazard(eta), -np.log1p(-p), rtol=1e-10)
    for function, slope in ((link.hazard, link.hazard_slope), (link.hazard_slope, link.hazard_curvature)):
        np.testing.assert_allclose(slope(eta), (function(eta + 1e-6) - function(eta - 1e-6)) / 2e-6, rtol=1e-6)


def test_loglogit_is_a_log_link_up_to_a_smooth_join():
    prevalence, join = LINKS["loglogit"].prevalence, np.log(0.8)
    assert prevalence(np.log(0.3)) == pytest.approx(0.3)
    assert (prevalence(join + 1e-7) - 0.8) / 1e-7 == pytest.approx(0.8, rel=1e-5)


def test_pool_chances_match_the_definition_and_survive_huge_pools():
    load = -20 * np.log1p(-np.array([1e-3, 0.1]))
    positive = 0.9 - 0.88 * np.exp(-load)
    np.testing.assert_allclose(np.exp(log_positive(load, 0.9, 0.98)), positive)
    np.testing.assert_allclose(np.exp(log_negative(load, 0.9, 0.98)), 1 - positive)
    np.testing.assert_allclose(
        np.prod(log_slopes(load, 0.9, 0.98), axis=0), (0.9 - positive) ** 2 / positive / (1 - positive)
    )
    assert log_negative(np.array(1e5)) == -1e5
    assert log_positive(np.array(1e-30)) == pytest.approx(np.log(1e-30))
