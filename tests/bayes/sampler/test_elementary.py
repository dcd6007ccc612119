import numba
import numpy as np

from pooltest_bayes.bayes.sampler.kernel.elementary import exp_and_expm1, log, log1p


@numba.njit
def evaluate(x, positive, unit):
    return [(*exp_and_expm1(x[i]), log(positive[i]), log1p(unit[i])) for i in range(len(x))]


def test_vectorised_functions_match_the_c_library():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-699, 699, 5000), rng.normal(size=5000) * 10 ** rng.uniform(-20, 0, 5000)])
    unit = np.concatenate([rng.random(5000), 10 ** rng.uniform(-300, 0, 5000)])
    expected = np.column_stack([np.exp(x), np.expm1(x), np.log(np.exp(x)), np.log1p(unit)])
    np.testing.assert_allclose(evaluate(x, np.exp(x), unit), expected, rtol=2e-15)
