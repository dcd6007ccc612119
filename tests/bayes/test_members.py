import numpy as np
import pytest
from surveys import specimens

import pooltest_bayes as ptb


@pytest.mark.filterwarnings("ignore:.*Pareto")
@pytest.mark.parametrize("retest", [None, "Retest"])
def test_unlike_members_agree_with_maximum_likelihood_and_can_be_checked(retest):
    people = specimens(n=3000, villages=25, accuracy=(0.9, 0.98), mixed=retest is not None)
    options = {"pool_id": "Pool", "retest": retest, "sensitivity": 0.9, "specificity": 0.98}
    fit = ptb.pool_reg_bayes("Result ~ Age + (1|Village)", people, seed=1, **options)
    peer = ptb.pool_reg("Result ~ Age + (1|Village)", people, **options)
    assert (np.abs(fit.summary().estimate - peer.summary().estimate) < 0.6 * peer.summary().se).all()
    assert fit.check().passed
    assert (
        fit.loo().n_data_points == fit.idata_with("posterior_predictive")["posterior_predictive"].sizes["pool"] == 1000
    )


def test_perfect_retests_score_as_individual_tests():
    people = specimens(sd=0).assign(One=1)
    pooled = ptb.pool_reg_bayes("Result ~ Age", people, pool_id="Pool", retest="Retest", seed=1)
    assert pooled.loo().elpd == pytest.approx(
        ptb.pool_reg_bayes("Truth ~ Age", people, size="One", seed=1).loo().elpd, abs=0.5
    )
