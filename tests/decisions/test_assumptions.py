"""Results name their priors, say when the other set changes a verdict, and gain nothing from an uncertain test."""

import warnings

import numpy as np
import pandas as pd
import pytest
from said import codes, says
from scipy import integrate, stats

import pooltest_bayes as ptb
from pooltest_bayes.cli import main
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions import other_priors
from pooltest_bayes.decisions.other_priors import describe_priors
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.strata.record import read_record

COLUMNS = {"result": "Positive", "size": "Size", "n_pools": "Pools"}
FILARIASIS = pd.DataFrame({"Site": range(30), "Positive": [1] + [0] * 29, "Pools": 10, "Size": 25})
VALIDATED = ptb.accuracy_prior(correct=20, tested=20)
OTHER, SPECIFICITY = "assumptions.other_priors", "assumptions.specificity"


def clustered(pools=FILARIASIS, **options):
    return ptb.hier_pool_prev(pools, **COLUMNS, hierarchy="Site", **options)


def flag_codes(table):
    return {flag.code for flag in row_flags(table)[0]}


def verdict(table, threshold):
    return judge(table, threshold)[1][0]


def test_each_set_says_that_the_other_changes_the_verdict_on_the_filariasis_survey():
    default, field = clustered(threshold=0.0025), clustered(threshold=0.0025, priors="field")
    assert (verdict(default, 0.0025), verdict(field, 0.0025)) == ("unclear", "below")
    assert OTHER in flag_codes(default) & flag_codes(field)
    for table, other, name in ((default, field, "pooltestr"), (field, default, "field")):
        assert read_record(table).details["limits"]["[]"]["other"]["upper"] == other["upper"][0]
        assert read_record(table).method.prior_set == name
        assert says(describe_priors(table), "assumptions.named", name=name)
    assert "below instead of unclear" in describe_priors(default)
    assert "unclear instead of below" in describe_priors(field)


def test_the_comparison_follows_another_threshold():
    table = clustered(threshold=0.0025)
    assert OTHER not in flag_codes(judge(table, 0.05)[0])
    assert "assumptions.same" in codes(describe_priors(table, threshold=0.05))


def test_a_table_made_without_a_threshold_says_that_it_was_not_compared():
    table = clustered(priors={"Intercept": ptb.Prior("Normal", mu=-6, sigma=2)})
    said = describe_priors(table, threshold=0.0025)
    assert says(said, "assumptions.named_except", name="pooltestr")
    assert "assumptions.not_compared" in codes(said)
    assert not describe_priors(ptb.pool_prev(FILARIASIS, **COLUMNS, threshold=0.0025))


def test_the_command_and_its_report_name_the_priors_and_the_other_verdict(tmp_path, capsys):
    FILARIASIS.to_csv(file := tmp_path / "pools.csv", index=False)
    flags = "--result Positive --size Size --n-pools Pools --hierarchy Site --threshold 0.0025 --out"
    main(["prev", str(file), *flags.split(), str(page := tmp_path / "report.html")])
    for text in (capsys.readouterr().out, page.read_text(encoding="utf-8")):
        assert "pooltestr" in text
        assert "--priors field, the verdict would change: below instead of unclear overall" in text


def test_a_regression_is_refitted_once_and_only_for_the_comparison(monkeypatch):
    pools = pd.DataFrame({"Zone": ["A", "B"], "Positive": [0, 30], "Pools": 100, "Size": 10})
    options = {"size": "Size", "n_pools": "Pools", "seed": 1, "cores": 1}
    fits = [ptb.pool_reg_bayes("Positive ~ Zone", pools, **options, priors=name) for name in ("pooltestr", "field")]
    limits = [ptb.get_prevalence(fit)["population"]["upper"][0] for fit in fits]
    threshold = float(np.sqrt(np.prod(limits)))
    own, other = (verdict(ptb.get_prevalence(fit, threshold=threshold), threshold) for fit in fits)
    assert own != other
    assert fits[0] not in other_priors._REFITS
    with warnings.catch_warnings(action="error"):
        said = describe_priors(fits[0], threshold=threshold)
    assert f"{other} instead of {own} for Zone A." in said
    assert other_priors._REFITS[fits[0]].summary().equals(fits[1].summary())
    monkeypatch.setattr(other_priors, "_refit", None)
    assert "assumptions.same" in codes(describe_priors(fits[0], threshold=0.5))
    assert describe_priors(fits[1], threshold=threshold) == 'The priors are the set "field".'
    assert 'The priors are the set "pooltestr".' in str(fits[0])


def test_fit_and_report_print_the_rows_that_differ_and_the_refit_keeps_the_test(tmp_path, capsys):
    pools = pd.DataFrame({"Zone": ["A", "B"], "Positive": [0, 30], "Pools": 100, "Size": 10})
    pools.to_csv(file := tmp_path / "pools.csv", index=False)
    options = {"size": "Size", "n_pools": "Pools", "sensitivity": ptb.accuracy_prior(correct=94, tested=98), "seed": 1}
    with warnings.catch_warnings(action="ignore"):
        fits = [ptb.pool_reg_bayes("Positive ~ Zone", pools, **options, priors=name) for name in ("pooltestr", "field")]
    threshold = str(np.sqrt(np.prod([ptb.get_prevalence(fit)["population"]["upper"][0] for fit in fits])))
    assert other_priors._refit(fits[0]).summary().equals(fits[1].summary())
    flags = "--formula Positive~Zone --size Size --n-pools Pools --sensitivity 94/98 --seed 1 --threshold"
    main(["fit", str(file), *flags.split(), threshold, "--out", str(tmp_path / "out")])
    printed = capsys.readouterr().out
    main(["report", str(tmp_path / "out" / "fit.nc"), "--threshold", threshold, "--out", str(tmp_path / "again.html")])
    for text in (printed, capsys.readouterr().out):
        assert 'The priors are the set "pooltestr".' in text
        assert "With --priors field, the verdict would change" in text
        assert "for Zone A." in text


def test_an_average_is_not_claimed_to_have_been_compared():
    table = clustered(threshold=0.05)
    assert "assumptions.only_strata" in codes(describe_priors({"population": table, "average": table}))


def test_a_fit_names_the_priors_that_replace_some_of_its_set(tmp_path):
    priors = {"set": "field", "Year": ptb.Prior("Normal", mu=0, sigma=0.7)}
    fit = ptb.pool_reg_bayes("Result ~ Year", ptb.example_survey(), size="NumInPool", priors=priors, seed=1, cores=1)
    fit.save(tmp_path / "fit.nc")
    assert describe_priors(ptb.load(tmp_path / "fit.nc")) == 'The priors are the set "field", except for Year.'


def single(n_positive, **options):
    """With pools of one and a flat prior, a perfect test has the posterior Beta(y + 1, n - y + 1)."""
    pools = pd.DataFrame({"Positive": [n_positive], "Pools": 300, "Size": 1})
    return ptb.pool_prev(pools, **COLUMNS, prior=ptb.Prior("Beta", alpha=1, beta=1), **options)


def chance_below(n_positive, threshold):
    """The share of pools that test negative is q = specificity (1 - p), and the specificity is Beta(21, 1)."""

    def below(limit):
        def density(q):  # the integral of specificity ** 19, from q to the most that keeps p under the limit
            return stats.binom.pmf(n_positive, 300, 1 - q) * (min(q / (1 - limit), 1) ** 20 - q**20)

        return integrate.quad(density, 0.7, 1, points=[max(1 - limit, 0.7)])[0]

    return below(threshold) / below(0.999)


@pytest.mark.parametrize("n_positive", [0, 5, 7, 8, 9, 14])
def test_an_uncertain_specificity_is_below_only_where_a_perfect_one_is(n_positive):
    table = single(n_positive, specificity=VALIDATED, threshold=0.05)
    perfect = stats.beta.cdf(0.05, n_positive + 1, 301 - n_positive) >= 0.975
    chance = chance_below(n_positive, 0.05)
    assert table["prob_below"][0] == pytest.approx(chance, abs=2e-3)
    assert (verdict(table, 0.05) == "below") == (perfect and chance >= 0.975)
    assert (SPECIFICITY in flag_codes(table)) == (chance >= 0.975 and not perfect)


def test_the_specificity_is_held_against_any_threshold_but_a_number_is_believed():
    table = single(8, specificity=VALIDATED)
    limit = stats.beta.ppf(0.975, 9, 293)
    assert table["upper"][0] < 0.99 * limit
    assert (verdict(table, 0.99 * limit), verdict(table, 1.01 * limit)) == ("unclear", "below")
    assert SPECIFICITY in flag_codes(judge(table, 0.99 * limit)[0])
    assert verdict(single(8, specificity=0.98), 0.99 * limit) == "below"


def test_an_uncertain_specificity_does_not_clear_clustered_pools():
    pools = pd.DataFrame({"Site": range(30), "Positive": [1] * 20 + [0] * 10, "Pools": 10, "Size": 25})
    perfect = clustered(pools, priors="field")["upper"][0]
    table = clustered(pools, priors="field", specificity=VALIDATED, threshold=0.99 * perfect, seed=1, cores=1)
    assert table["upper"][0] < 0.99 * perfect
    assert SPECIFICITY in flag_codes(table)
    assert (verdict(table, 0.99 * perfect), verdict(table, 1.01 * perfect)) == ("unclear", "below")
