"""Ways in which `decide` could give an all-clear that the pools do not support."""

import numpy as np
import pandas as pd
import pytest
from said import every_message, refused, says
from scipy import optimize, stats

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.stopping.record import read_decision
from pooltest_bayes.reporting.pages.decision.words import decision_text, overall

COLUMNS = {"result": "Positive", "n_pools": "Pools", "size": "Size"}
CULEX, PLACES = "filariasis-culex", "stopping.places_above"
FLIES = pd.DataFrame({"Focus": range(41), "Positive": range(41), "Pools": 300, "Size": 100})


def decide(data, rule="onchocerciasis", **options):
    return ptb.decide(data, **COLUMNS, rule=rule, **options)


def sites(*positive, n=30, **more):
    counts = [*positive, *[0] * (n - len(positive))]
    return pd.DataFrame({"Site": [f"S{i}" for i in range(n)], "Positive": counts, "Pools": 10, "Size": 25, **more})


def validated(correct, tested):
    return ptb.accuracy_prior(correct=correct, tested=tested)


def headline(table):
    return overall(table, read_decision(table))


def named(said):
    return [
        [part.values["value"] for part in m.values["name"]] for m in every_message(said) if m.code == "stopping.place"
    ]


def test_a_prior_on_specificity_excuses_no_positive():
    table = decide(FLIES, by="Focus", specificity=validated(20, 20), biting_rate=1000)
    assert table.n_positive[table.verdict == "below"].tolist() == list(range(8))

    def fall(p, y=7):  # PoolScreen's limit is that of the likelihood ratio at 97.5%
        heights = stats.binom.logpmf(y, 300, [y / 300, 1 - (1 - p) ** 100])
        return 2 * (heights[0] - heights[1]) - stats.chi2.ppf(0.975, 1)

    assert table.upper[7] == pytest.approx(optimize.brentq(fall, 0.0003, 0.001), rel=1e-5)
    figures = ["estimate", "upper", "more_specimens", "atp", "atp_upper"]
    perfect = decide(FLIES, by="Focus", biting_rate=1000)
    pd.testing.assert_frame_equal(table[figures], perfect[figures])
    assert says(row_flags(table)[0], "stopping.specificity_cautious", value=1)
    # Nor does the caution make an "above": false positives could explain 30 of these pools, but not 40.
    assert (perfect.verdict[30], table.verdict[30], table.verdict[40]) == ("above", "unclear", "above")
    assert says(row_flags(table)[30], "stopping.above_by_caution")


def test_less_validation_never_lowers_a_limit():
    tests = [0.9, validated(900, 1000), validated(90, 100), validated(9, 10)]
    limits = np.array([decide(FLIES[:10], by="Focus", sensitivity=each).upper for each in tests])
    assert (np.diff(limits, axis=0) > 0).all()
    assert limits[-1] == pytest.approx(decide(FLIES[:10], by="Focus", sensitivity=stats.beta.ppf(0.025, 10, 2)).upper)
    with refused("stopping.test_too_uncertain", value=pytest.approx(0.025)):
        decide(FLIES, sensitivity=ptb.Prior("Uniform", lower=0, upper=1), specificity=0.9)


def test_the_wider_area_takes_the_same_caution(tmp_path):
    data, figures = sites(2, 1, 1), ["area_estimate", "area_upper", "tipping_sd"]
    table = decide(data, CULEX, hierarchy="Site", sensitivity=validated(20, 20), specificity=validated(20, 20))
    known = decide(data, CULEX, hierarchy="Site", sensitivity=0.025 ** (1 / 21))
    assert table[figures].to_numpy() == pytest.approx(known[figures].to_numpy(), rel=1e-4)
    ptb.report(table, tmp_path / "report.html")
    assert "counts as infected" in (tmp_path / "report.html").read_text("utf-8").split('id="methods"')[1]


@pytest.mark.parametrize("specificity", [0.97, "Sp"])
def test_a_verdict_that_hangs_on_a_stated_specificity_says_so(specificity):
    table = decide(FLIES.assign(Sp=0.97), by="Focus", specificity=specificity)
    hangs = [i for i, flags in enumerate(row_flags(table)) if says(flags, "stopping.hangs_on_specificity")]
    assert hangs and hangs == [i for i in np.flatnonzero(table.verdict == "below") if i > 7]
    assert says(headline(table)[1], "rulereport.groups_on_specificity", n=len(hangs))
    assert says(headline(table[8:9])[1], "rulereport.on_specificity")


def test_a_wider_area_that_hangs_on_a_stated_specificity_says_so():
    table = decide(sites(*[1] * 14), CULEX, hierarchy="Site", specificity=0.95)
    of_area = [flag for flag in row_flags(table)[0] if flag.code == "stopping.wider_area"]
    assert table.area_verdict[0] == "below" and says(of_area, "stopping.hangs_on_specificity")


@pytest.mark.parametrize(("column", "options"), [("Site", {}), ("Q", {"hierarchy": "Q"})])
def test_a_site_above_the_threshold_is_named_first(column, options, tmp_path):
    table = decide(sites(0, 10).rename(columns={"Site": column}), CULEX, **options)
    assert table.verdict[0] == "below" and table.estimate[0] == pytest.approx(1 - (29 / 30) ** (1 / 25))
    assert headline(table)[0] == "unclear" and named(headline(table)[1]) == [["S1"]]
    first = decision_text(table).splitlines()[0]
    assert first.startswith("No all-clear") and f"{column} S1, with 10 of 10" in first
    ptb.report(table, tmp_path / "report.html")
    assert f'<p class="decision Unclear">{first}' in (tmp_path / "report.html").read_text("utf-8")


def test_places_are_found_within_their_stratum_and_result():
    data = pd.concat([sites(District="A", Other=0), sites(0, 0, 8, District="B", Other=0)], ignore_index=True)
    table = ptb.decide(data, **COLUMNS | {"result": ["Other", "Positive"]}, rule=CULEX, by="District")
    assert [named(flags) for flags in row_flags(table)] == [[], [], [], [["S2"]]]
    assert (headline(table)[0], headline(table[:3])[0]) == ("unclear", "below")
    assert named(row_flags(decide(data, CULEX))[0]) == [["B", "S2"]]  # each district has an S2


def test_a_village_is_named_when_none_of_its_sites_is():
    data = sites(3, 3, 3, *[0] * 3, 10, n=60, Village=np.arange(60) // 3)
    assert sorted(named(row_flags(decide(data, CULEX))[0])) == [["0"], ["S6"]]


def test_the_count_that_names_a_site_is_that_of_the_exact_test():
    least = next(y for y in range(11) if 30 * stats.binom.sf(y - 1, 10, 1 - 0.9975**25) < 0.05)
    assert [says(row_flags(decide(sites(y), CULEX))[0], PLACES) for y in (least - 1, least)] == [False, True]
    stray = pd.concat([sites().assign(Pools=1), pd.DataFrame({"Site": ["Tiny"], "Positive": 1, "Pools": 1, "Size": 1})])
    assert not says(row_flags(decide(stray))[0], PLACES)


def test_sites_at_the_threshold_are_seldom_named():
    data = pd.DataFrame({"Focus": np.arange(12_000) // 30, "Site": np.arange(12_000) % 30, "Pools": 10, "Size": 25})
    data["Positive"] = np.random.default_rng(1).binomial(10, 1 - 0.9975**25, len(data))
    assert np.mean([says(flags, PLACES) for flags in row_flags(decide(data, CULEX, by="Focus"))]) < 0.05


def test_no_invitation_to_test_until_it_passes():
    table = decide(FLIES, by="Focus")
    too_high = table.n_positive / 300 > 1 - 0.9995**100
    assert table.more_specimens.isna().tolist() == too_high.tolist()
    assert table.verdict[16] == "unclear" and says(row_flags(table)[16], "stopping.estimate_too_high")
    assert "would pass" not in decision_text(table[too_high]) and "would pass" in decision_text(table[10:11])
    diluted = decide(sites(10, 1, 1, 1, 1), CULEX)
    assert diluted.estimate[0] < 0.0025 and np.isnan(diluted.more_specimens[0]) and named(row_flags(diluted)[0])


def awkward_survey(seed):
    """Sites of mixed pools, with a tiny one and, for odd seeds, one with every pool positive."""
    rng = np.random.default_rng(seed)
    data = sites(n=24).assign(Pools=rng.integers(8, 30, 24), Size=rng.choice([10, 25, 50], 24))
    data["Positive"] = rng.binomial(data.Pools, 1 - (1 - rng.uniform(0.0002, 0.0015)) ** data.Size)
    data.loc[0, ["Positive", "Pools", "Size"]] = [0, 1, 1]
    data.loc[1, ["Positive", "Pools"]] = [6 * (seed % 2), 6]
    return data, rng


TESTS = [
    {},
    {"sensitivity": 0.85, "specificity": 0.99},
    {"sensitivity": validated(18, 20), "specificity": validated(20, 20)},
]


@pytest.mark.parametrize("seed", range(6))
def test_labels_and_order_change_nothing(seed):
    data, rng = awkward_survey(seed)
    names = dict(zip(data.Site, rng.permutation(data.Site), strict=True))
    other = data.assign(Site=data.Site.map(names)).sample(frac=1, random_state=seed)
    options = TESTS[seed % 3] | ({"hierarchy": "Site"} if seed in (1, 2) else {})
    first, second = (decide(each, CULEX, **options) for each in (data, other))
    pd.testing.assert_frame_equal(first.drop(columns="note"), second.drop(columns="note"), rtol=1e-3)
    assert sorted([names[site]] for (site,) in named(row_flags(first)[0])) == sorted(named(row_flags(second)[0]))


@pytest.mark.parametrize("seed", range(6))
def test_another_positive_pool_never_helps(seed):
    data, rng = awkward_survey(seed)
    steps, with_area = [data.assign(Step=0)], seed == 2
    for step in range(1, 3 if with_area else 25):
        data.loc[0 if step == 1 else rng.choice(data.index[data.Positive < data.Pools]), "Positive"] += 1
        steps.append(data.assign(Step=step))
    options = TESTS[seed % 3] | ({"hierarchy": "Site"} if with_area else {})
    table = decide(pd.concat(steps, ignore_index=True), ptb.Rule(0.0025, interval="poolscreen"), by="Step", **options)
    assert table.upper.is_monotonic_increasing and table.verdict.eq("below").is_monotonic_decreasing
    if with_area:  # This holds only at a fixed sd: a positive pool can also show that sites are more alike.
        curves = np.array(list(read_decision(table).limits.values()))
        assert len(curves) == 3 and (np.diff(curves, axis=0) > 0).all()
    assert table.more_specimens.fillna(np.inf).is_monotonic_increasing
    assert pd.Series([headline(table[i : i + 1])[0] == "below" for i in table.index]).is_monotonic_decreasing


@pytest.mark.parametrize(("data", "changes"), [(sites(1), True), (sites(), False)])
def test_the_priors_are_named_and_compared(data, changes):
    tables = {name: decide(data, CULEX, hierarchy="Site", priors=name) for name in ("field", "pooltestr")}
    assert (tables["field"].area_verdict[0] != tables["pooltestr"].area_verdict[0]) == changes
    for name, table in tables.items():
        assert f'the set "{name}"' in decision_text(table)
        assert says(row_flags(table)[0], "assumptions.other_priors") == changes
