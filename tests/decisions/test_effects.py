import numpy as np
import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.decisions.compare.effects import covariate_effects
from pooltest_bayes.reporting.pages.prevalence.answer import Wording
from pooltest_bayes.reporting.pages.prevalence.effect_words import effects_part, format_ratio


@pytest.fixture(scope="module")
def pools():
    rng, n = np.random.default_rng(1), 1000
    table = pd.DataFrame(
        {
            "Kind": rng.choice(list("abc"), n, p=[0.2, 0.5, 0.3]),
            "Year": rng.integers(2018, 2023, n),
            "Rain": (16 * rng.normal(size=n)).round() / 16,
            "Noise": rng.choice(["x", "y"], n),
            "Site": rng.integers(40, size=n),
            "n": rng.integers(1, 8, n),
        }
    )
    eta = -3 + (table.Kind == "c") * (1 + 0.5 * table.Rain) + 0.2 * (table.Year - 2020) + 0.4 * table.Rain
    eta += rng.normal(0, 0.4, 40)[table.Site]
    return table.assign(Result=(rng.random(n) > (1 + np.exp(eta)) ** -table.n).astype(int))


def effects(fit):
    return {effect.name: effect for effect in covariate_effects(fit)}


def words(fit):
    return {name: " ".join(lines) for name, lines in effects_part(fit, Wording(None, 0.95, 100)).sentences.items()}


def test_a_log_link_gives_the_exponentiated_coefficient(pools):
    fit = ptb.pool_reg("Result ~ C(Kind, ref='a') + Year + Rain", pools, size="n", link="loglogit")
    found, summary = effects(fit), fit.summary()
    assert (found["Kind"].reference, found["Kind"].table.value.tolist()) == ("a", ["b", "c"])
    span = float(found["Rain"].table.value[0]) - float(found["Rain"].reference)
    for name, row, step in [("Kind", "Kind[c]", 1), ("Year", "Year", 1), ("Rain", "Rain", span)]:
        want = np.exp(step * (summary.estimate[row] + np.array([0, -1.96, 1.96]) * summary.se[row]))
        np.testing.assert_allclose(found[name].table[["ratio", "lower", "upper"]].iloc[-1], want, rtol=0.01)


@pytest.mark.parametrize("formula", ["Kind + Rain + (1 | Site)", "Kind * Rain"])
def test_a_ratio_is_that_of_slow_averages(pools, formula):
    fit = ptb.pool_reg(f"Result ~ {formula}", pools, size="n")
    mix = pools.groupby("Rain", as_index=False).n.sum()
    c, b = (ptb.get_prevalence(fit, newdata=mix.assign(Kind=kind)).draws().values[0] @ mix.n.values for kind in "cb")
    found = effects(fit)["Kind"]
    assert found.reference == "b"
    np.testing.assert_allclose(found.table[["lower", "upper"]].iloc[-1], np.quantile(c / b, [0.025, 0.975]), rtol=0.01)
    assert ("is an average" in words(fit)["Kind"]) == ("*" in formula)


def test_no_difference_is_claimed_without_evidence_and_offsets_are_skipped(pools):
    found = words(ptb.pool_reg("Result ~ Noise + Year + offset(Rain)", pools, size="n"))
    assert list(found) == ["Noise", "Year"]
    assert "no clear difference" in found["Noise"]
    assert "prevalence is higher" in found["Year"]


def test_a_level_without_a_positive_is_neither_the_reference_nor_given_a_ratio(pools):
    with pytest.warns(ptb.ConvergenceWarning):
        fit = ptb.pool_reg("Result ~ Kind + Year", pools.assign(Result=pools.Result * (pools.Kind != "b")), size="n")
    assert effects(fit)["Kind"].reference == "c"
    assert "No pool was positive for b." in words(fit)["Kind"]
    assert np.isfinite(effects(fit)["Year"].table.upper).all()


def test_dozens_of_levels_are_cut_short(pools):
    found = effects(ptb.pool_reg("Result ~ C(Site)", pools[pools.groupby("Site").Result.transform("any")], size="n"))
    assert len(found["Site"].table) == 12
    assert found["Site"].n_left_out > 20


def test_a_covariate_that_names_groups_agrees_with_the_table(pools):
    fit = ptb.pool_reg("Result ~ Year + (1 | Year)", pools.assign(Year=pools.Site // 5 + 2010), size="n")
    found, table = effects(fit)["Year"], ptb.get_prevalence(fit)["population"].set_index("Year").estimate
    assert found.table.ratio[0] == pytest.approx(table[int(found.table.value[0])] / table[int(found.reference)])


def test_a_ratio_near_one_keeps_its_side():
    assert [format_ratio(r) for r in (1.004, 0.9996, 0.5, 12.3, 1e9)] == ["1.004", "0.9996", "0.50", "12", "over 1,000"]
