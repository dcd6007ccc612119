"""What is asked of each stored file. The release's answers were kept by stored/make.py, and the tests ask again."""

import pooltest_bayes as ptb

FITS = ("slopes", "curve-and-map", "n-pools", "pool-id", "test-priors")
STRATA = ("plain", "several-results", "test-prior", "nested")


def fit_tables(fit):
    return {"summary": fit.summary().rename_axis("parameter").reset_index(), **ptb.get_prevalence(fit, threshold=0.02)}


def comparison(strata):
    return ptb.compare_prevalence(strata, between="Region", reference="A")


def simulate(seed):
    return ptb.simulate_survey(typical_prevalence=(0.01, 0.03), villages=2, sites=2, years=1, seed=seed)


def plain(pools, seed):
    return ptb.pool_prev(pools, result="Result", size="NumInPool", by=["Year", "Region"])


def plan_options(plan):
    """The options as JSON can hold them."""

    def plainly(value):
        if isinstance(value, ptb.Prior):
            return {"distribution": value.distribution, **value.parameters}
        return {name: plainly(each) for name, each in value.items()} if isinstance(value, dict) else value

    return plainly(dict(plan.options))
