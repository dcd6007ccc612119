import pytest
from said import refused
from surveys import small_survey

import pooltest_bayes as ptb

pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")


def test_nesting_is_judged_by_the_groups_and_not_their_names():
    pools = small_survey().pipe(lambda rows: rows.assign(Unique=rows.Site, Site=rows.Site.str[-1]))
    reused, unique, both = (
        ptb.pool_reg(f"Result ~ (1|{groups})", pools, size="Size") for groups in ("Site", "Unique", "Village/Site")
    )
    with refused("mle.not_nested"):
        ptb.likelihood_ratio_test(reused, both)
    assert ptb.likelihood_ratio_test(unique, both).df == 1
