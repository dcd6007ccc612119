import numpy as np
import pytest
from scipy import integrate, stats

from pooltest_bayes.core.integrals import mean_prevalence
from pooltest_bayes.core.links import LINKS


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_mean_prevalence_matches_a_very_fine_grid(link):
    z = np.linspace(-12, 40, 400_001)
    for sd in (0, 0.01, 0.5, 0.9, 1, 1.5, 1.6, 3, 10, 100):
        means = np.array([-60, -15, -5, -2, -0.3, 0, 1, 6])
        slow = [integrate.trapezoid(link.prevalence(mean + sd * z) * stats.norm.pdf(z), z) for mean in means]
        np.testing.assert_allclose(mean_prevalence(link, means, sd), slow, rtol=2e-6, err_msg=f"sd {sd}")
