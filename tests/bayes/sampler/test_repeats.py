from dataclasses import replace

import pandas as pd
from said import says

from pooltest_bayes.bayes.sampler.convergence import convergence_problems, next_attempt
from pooltest_bayes.bayes.sampler.settings import check_sampler

MIXED = pd.DataFrame({"r_hat": [1.0], "ess_bulk": 2000.0, "ess_tail": 2000.0})


def test_a_long_repeat_is_the_last_and_its_divergences_are_reported():
    first = check_sampler(1000, 500, 4, 1, None)
    second = next_attempt(first, MIXED, 2, step=0.5, work=1e10, size=300)
    assert second == replace(first, target_accept=0.95, retries=1)
    assert next_attempt(second, MIXED, 2, step=0.3, work=1e8, size=300).target_accept == 0.99
    assert next_attempt(second, MIXED, 2, step=0.3, work=1e10, size=300) is None
    assert says(convergence_problems(MIXED, 1.0, 2, second)[0], "sampler.diverged", n=2, total=4000)
