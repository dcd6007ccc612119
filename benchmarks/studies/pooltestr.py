"""The coverage study of McLure and others (2021), scored against each region's mean prevalence in each year.

python benchmarks/studies/pooltestr.py [--runs N] [--workers N]
"""

from runner import overall, study

import pooltest_bayes as ptb

FLAT = "Result ~ Region + Year"
NESTED = f"{FLAT} + (1 + Year|Village) + (1|Site)"
STRATA = {"result": "Result", "size": "NumInPool", "by": ["Region", "Year"]}


def plain(pools, seed):
    return ptb.pool_prev(pools, **STRATA)


def plain_frequentist(pools, seed):
    table = plain(pools, seed)
    return table.assign(estimate=table.freq_estimate, lower=table.freq_lower, upper=table.freq_upper)


def clustered(pools, seed):
    return ptb.hier_pool_prev(pools, **STRATA, hierarchy=["Village", "Site"])


def flat_likelihood(pools, seed):
    return ptb.get_prevalence(ptb.pool_reg(FLAT, pools, size="NumInPool"))


def nested_likelihood(pools, seed):
    return ptb.get_prevalence(
        ptb.pool_reg(NESTED, pools, size="NumInPool"), newdata=pools[STRATA["by"]].drop_duplicates()
    )


def flat_bayes(pools, seed):
    return ptb.get_prevalence(ptb.pool_reg_bayes(FLAT, pools, size="NumInPool", seed=seed, cores=1))


def nested_bayes(pools, seed):
    fit = ptb.pool_reg_bayes(NESTED, pools, size="NumInPool", seed=seed, cores=1)
    return ptb.get_prevalence(fit, newdata=pools[STRATA["by"]].drop_duplicates())


if __name__ == "__main__":
    for name, methods in {
        "pooltestr-direct": (plain, plain_frequentist, clustered, flat_likelihood, nested_likelihood),
        "pooltestr-sampled": (flat_bayes, nested_bayes),
    }.items():
        print(overall(study(name, ptb.simulate_survey, {each.__name__: each for each in methods}, 500).runs))
