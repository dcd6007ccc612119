"""Coverage of the 95% intervals of `area_prevalence`, for a map that the fit's basis only approximates.

python benchmarks/studies/areas.py [--only map|groups] [--runs N]

Each fit's rows are kept in benchmarks/runs, so a study resumes. Delete them to start again.
"""

import argparse
import warnings
from itertools import product
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.special import expit

import pooltest_bayes as ptb

CORNER, KM = np.array([30.0, -0.5]), 111.2  # a square degree on the equator
LENGTH_KM, MAP_SD, SITE_SD, INTERCEPT, SEASON = 25, 0.7, 0.4, -4.2, 0.5
SITES, POOLS, SIZE, WAVES = 60, 10, 20, 400
ACROSS, UNSAMPLED, SITES_EACH, DISTRICT_SD = 6, 4, 4, 0.8
FORMULA = "Result ~ Season + gp(Longitude, Latitude, k=40) + (1 | Site)"
CELLS = list(product([(0, 0.2), (0.2, 0.6), (0.6, 1)], repeat=2))


def draw_map(rng):
    """A Matérn 5/2 process, by random waves."""
    frequencies = rng.normal(size=(WAVES, 2)) * np.sqrt(5 / rng.chisquare(5, (WAVES, 1))) * KM / LENGTH_KM
    phases = rng.uniform(0, 2 * np.pi, WAVES)
    return lambda xy: INTERCEPT + MAP_SD * np.sqrt(2 / WAVES) * np.cos(xy @ frequencies.T + phases).sum(axis=1)


def survey(rng, surface, xy):
    site, season = np.arange(len(xy)).repeat(POOLS), np.arange(len(xy) * POOLS) % 2
    eta = (surface(xy) + rng.normal(0, SITE_SD, len(xy)))[site] + SEASON * season
    pools = pd.DataFrame((CORNER + xy)[site], columns=["Longitude", "Latitude"])
    return pools.assign(Site=site, Season=season, Result=rng.random(len(site)) > (1 - expit(eta)) ** SIZE)


def true_mean(surface, xy, weights=None, site_sd=SITE_SD):
    z, mass = np.polynomial.hermite_e.hermegauss(12)
    each = expit(surface(xy)[:, None, None] + SEASON * np.arange(2)[:, None] + site_sd * z) @ mass / mass.sum()
    return np.average(each.mean(axis=1), weights=weights)


def grid(low, high, n=20):
    return low + (np.indices((n, n)).reshape(2, -1).T + 0.5) / n * (high - low)


def boxes(ends):
    return geopandas.GeoDataFrame(geometry=[shapely.box(*(CORNER + each).ravel()) for each in ends], crs=4326)


def fit_to(formula, pools, seed):
    sampler = {"chains": 2, "cores": 1, "draws": 300, "tune": 200, "seed": seed, "progress": False}
    return ptb.pool_reg_bayes(formula, pools, size=SIZE, priors="field", **sampler)


def map_only(seed):
    """Areas that are no groups. The last two methods look for the source of any bias."""
    rng = np.random.default_rng(seed)
    surface = draw_map(rng)
    fit, ends = (
        fit_to(FORMULA, survey(rng, surface, rng.random((SITES, 2))), seed),
        [np.transpose(cell) for cell in CELLS],
    )
    areas = boxes(ends)
    villages = [low + rng.random((8, 2)) * (high - low) for low, high in ends]
    people = rng.lognormal(6, 1, (len(ends), 8))
    population = pd.DataFrame(CORNER + np.vstack(villages), columns=["Longitude", "Latitude"]).assign(N=people.ravel())
    even = ptb.area_prevalence(fit, areas).assign(
        method="even", truth=[true_mean(surface, grid(*each)) for each in ends]
    )
    weighted = ptb.area_prevalence(fit, areas, population=population, weight="N").assign(
        method="by population", truth=[true_mean(surface, *each) for each in zip(villages, people, strict=True)]
    )
    finer = even.assign(method="even, finer truth", truth=[true_mean(surface, grid(*each, 40)) for each in ends])
    typical = ptb.area_prevalence(fit, areas, estimand="typical").assign(
        method="even, typical", truth=[true_mean(surface, grid(*each), site_sd=0) for each in ends]
    )
    return [even, weighted, finer, typical]


def with_groups(seed):
    """A map, and 36 districts with effects of their own. Four of the districts have no site."""
    rng = np.random.default_rng(seed)
    smooth, effects = draw_map(rng), rng.normal(0, DISTRICT_SD, ACROSS**2)

    def surface(xy):
        return smooth(xy) + effects[(xy * ACROSS).astype(int) @ [ACROSS, 1]]

    def squares(n):
        return [np.array([corner, corner + 1]) / n for corner in np.indices((n, n)).reshape(2, -1).T]

    district = np.sort(rng.permutation(ACROSS**2)[UNSAMPLED:]).repeat(SITES_EACH)
    xy = (np.column_stack(np.divmod(district, ACROSS)) + rng.random((len(district), 2))) / ACROSS
    pools = survey(rng, surface, xy).assign(District=district.repeat(POOLS))
    fit, tables = fit_to(FORMULA.replace("Site", "District/Site"), pools, seed), []
    for method, n in (("districts", ACROSS), ("quarters of districts", 2 * ACROSS), ("four districts", ACROSS // 2)):
        truth = [true_mean(surface, grid(*each, 60 // n)) for each in squares(n)]
        table = ptb.area_prevalence(fit, boxes(squares(n))).assign(truth=truth)
        tables.append(table.assign(method=np.where(table.n_pools > 0, method, f"{method}, with no site")))
    return tables


def summary(runs):
    """Areas of one survey are correlated, so the errors come from the surveys' means."""
    scored = runs.assign(
        coverage=runs.truth.between(runs.lower, runs.upper),
        over_upper=runs.truth > runs.upper,
        ratio=runs.estimate / runs.truth - 1,
        log_ratio=np.log(runs.estimate / runs.truth),
        too_high=runs.estimate > runs.truth,
        inverse_ratio=runs.truth / runs.estimate - 1,
        totals=(runs.estimate - runs.truth) / runs.groupby("method").truth.transform("mean"),
    )
    each = scored.groupby(["method", "run"])[list(scored.columns[runs.shape[1] :])].mean()
    table = each.groupby("method").agg(["mean", "sem"])
    table["log_ratio", "sd"] = scored.groupby("method").log_ratio.std()
    table["areas", "count"] = runs.groupby("method").size()
    return f"{runs.run.nunique()} surveys\n{table.round(4).T.to_string()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--only", choices=["map", "groups"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    for name, run, runs in (("map", map_only, 100), ("groups", with_groups, 20)):
        if options.only in (None, name):
            folder = Path(__file__).parents[1] / "runs" / f"areas-{name}"
            folder.mkdir(parents=True, exist_ok=True)
            paths = [folder / f"{seed}.csv" for seed in range(options.runs or runs)]
            for seed, path in enumerate(paths):
                if not path.exists():
                    rows = pd.concat(table[["method", "estimate", "lower", "upper", "truth"]] for table in run(seed))
                    rows.assign(run=seed).to_csv(path, index=False)
            print(name, summary(pd.concat(map(pd.read_csv, paths), ignore_index=True)))


if __name__ == "__main__":
    main()
