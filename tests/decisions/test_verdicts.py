"""A verdict means one probability, wherever it is shown."""

import re

import numpy as np
import pandas as pd
import pytest
from said import says
from scipy import stats
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import judge

COLUMNS = {"result": "y", "size": "s", "n_pools": "n"}


def pools(n, y=0, s=100):
    return pd.DataFrame({"s": [s], "n": n, "y": y})


def tags(page):
    return set(re.findall(r'class="(?:tag|decision) (Below|Above|Unclear)', page))


def marks(figure):
    return {text.get_text().split()[0] for text in figure.legends[0].get_texts()} - {"Threshold,"}


def jeffreys_limit(share, n, y=0):
    return 1 - (1 - stats.beta.ppf(share, y + 0.5, n - y + 0.5)) ** 0.01


@pytest.mark.parametrize("own_threshold", [0.0005, 0.3, None])
@pytest.mark.parametrize(
    ("n", "y", "want"), [(28, 0, "Unclear"), (39, 0, "Below"), (28, 2, "Unclear"), (28, 9, "Above")]
)
def test_sentence_tag_colour_and_limit_agree(n, y, want, own_threshold, tmp_path):
    table = ptb.pool_prev(pools(n, y), **COLUMNS, level=0.9, threshold=own_threshold)
    page = ptb.report(table, tmp_path / "r.html", threshold=0.0005).read_text()
    assert tags(page) == marks(ptb.plot_prevalence(table, threshold=0.0005)) == {want}
    limit = f"{100 * jeffreys_limit(0.95, n, y):.3g}"
    assert f">{limit}" in page
    assert y or f"no more than {limit}" in page


def test_one_sided_limits_of_other_tables_do_not_decide():
    survey = small_survey(villages=6, intercept=-6)
    fit = ptb.pool_reg_bayes(
        "Result ~ (1|Village)", survey, size="Size", seed=1, priors={"sd": ptb.Prior("HalfNormal")}
    )
    one, two = (ptb.get_prevalence(fit, all_negative=rule)["Village"] for rule in ("zero", "consistent"))
    row = one.n_positive.idxmin()
    table, verdicts = judge(one, (one.upper[row] + two.upper[row]) / 2)
    assert verdicts[row] == "unclear"
    assert table.upper.tolist() == two.upper.tolist()
    clustered = ptb.hier_pool_prev(survey.assign(Result=0), result="Result", size="Size", hierarchy="Site")
    table, verdicts = judge(clustered, 1.05 * clustered.upper[0])
    assert verdicts[0] == "unclear" and 0.95 < table.prob_below[0] < 0.975


@pytest.mark.parametrize(("estimate", "options"), [(ptb.pool_prev, {}), (ptb.hier_pool_prev, {"hierarchy": "Site"})])
def test_all_positive_pools_are_never_below(estimate, options):
    table = estimate(pd.DataFrame({"Site": range(4), "s": 100, "n": 2, "y": 2}), **COLUMNS, **options)
    assert says(row_flags(table), "flags.unbounded")
    assert judge(table, 0.9999)[1][0] == "unclear"
    assert judge(table, 0.001)[1][0] == "above"


VILLAGES = pd.DataFrame({"Village": [f"V{i}" for i in range(20)], "s": 10, "n": 30, "y": [0, 0, 0, 12] * 5})
EACH_POOL = VILLAGES.loc[VILLAGES.index.repeat(30)].assign(n=1, y=lambda d: (d.groupby("Village").cumcount() < d.y) * 1)


@pytest.mark.parametrize("survey", [VILLAGES, EACH_POOL, VILLAGES.replace({"Village": {"V3": None}})])
def test_a_fit_that_ignores_unlike_villages_fails_and_has_no_verdict(survey, tmp_path):
    fit = ptb.pool_reg_bayes("y ~ 1", survey, size="s", n_pools="n", seed=1)
    assert fit.check()["Positive pools by Village"].verdict == "fail"
    page = ptb.report(fit, tmp_path / "r.html", threshold=0.05).read_text()
    assert "No decision" in page and tags(page) == {"Unclear"} and 'class="tag Unclear' not in page
    assert marks(ptb.plot_prevalence(ptb.get_prevalence(fit), threshold=0.05)) == set()


def test_prior_absence_never_lets_more_negatives_raise_the_limit():
    limits = [ptb.pool_prev(pools(n), **COLUMNS, prior_absent=0.7).upper[0] for n in (20, 30)]
    assert limits[1] <= limits[0]


@pytest.mark.parametrize("seed", range(12))
def test_more_negative_pools_never_raise_the_limit_or_undo_below(seed):
    rng = np.random.default_rng(seed)
    options = {
        "prior": [None, ptb.Prior("Beta", alpha=rng.uniform(0.1, 3), beta=rng.uniform(0.5, 300))][seed % 2],
        "prior_absent": [0, 0.3, 0.7, 0.97][seed // 3],
        "all_negative": rng.choice(["zero", "consistent"]).item(),
        "sensitivity": rng.choice([1, 0.8]).item(),
        "specificity": rng.choice([1, 0.99]).item(),
        "level": rng.choice([0.9, 0.95]).item(),
    }
    y, extra = seed % 3, np.unique(np.geomspace(1, 900, 25).astype(int))
    series = pd.DataFrame({"step": extra, "s": rng.choice([1, 25, 100]), "n": y + extra, "y": y})
    table = ptb.pool_prev(series, **COLUMNS, by="step", **options)
    judged, verdicts = judge(table, 0.02 / series.s[0])
    for upper in (table.upper, judged.upper):
        assert (np.diff(upper) <= 1e-9).all()
    assert (verdicts == "below").is_monotonic_increasing
