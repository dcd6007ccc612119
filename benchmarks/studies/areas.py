"""Coverage of the 95% intervals of `area_prevalence`, for a map that the fit's basis only approximates.

python benchmarks/studies/areas.py [--runs N]
"""

import argparse
import warnings
from itertools import product

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.special import expit

import pooltest_bayes as ptb

CORNER, KM = np.array([30.0, -0.5]), 111.2  # a square degree on the equator
LENGTH_KM, MAP_SD, SITE_SD, INTERCEPT, SEASON = 25, 0.7, 0.4, -4.2, 0.5
SITES, POOLS, SIZE, WAVES = 60, 10, 20, 400
FORMULA = "Result ~ Season + gp(Longitude, Latitude, k=40) + (1 | Site)"
CELLS = list(product([(0, 0.2), (0.2, 0.6), (0.6, 1)], repeat=2))


def draw_map(rng):
    """A Matérn 5/2 process, by random waves."""
    frequencies = rng.normal(size=(WAVES, 2)) * np.sqrt(5 / rng.chisquare(5, (WAVES, 1))) * KM / LENGTH_KM
    phases = rng.uniform(0, 2 * np.pi, WAVES)
    return lambda xy: INTERCEPT + MAP_SD * np.sqrt(2 / WAVES) * np.cos(xy @ frequencies.T + phases).sum(axis=1)


def survey(rng, surface):
    xy, site, season = rng.random((SITES, 2)), np.arange(SITES).repeat(POOLS), np.arange(SITES * POOLS) % 2
    eta = (surface(xy) + rng.normal(0, SITE_SD, SITES))[site] + SEASON * season
    pools = pd.DataFrame((CORNER + xy)[site], columns=["Longitude", "Latitude"])
    return pools.assign(Site=site, Season=season, Result=rng.random(len(site)) > (1 - expit(eta)) ** SIZE)


def true_mean(surface, xy, weights=None):
    z, mass = np.polynomial.hermite_e.hermegauss(12)
    each = expit(surface(xy)[:, None, None] + SEASON * np.arange(2)[:, None] + SITE_SD * z) @ mass / mass.sum()
    return np.average(each.mean(axis=1), weights=weights)


def run(seed):
    rng = np.random.default_rng(seed)
    surface = draw_map(rng)
    sampler = {"chains": 2, "cores": 1, "draws": 300, "tune": 200, "seed": seed, "progress": False}
    fit = ptb.pool_reg_bayes(FORMULA, survey(rng, surface), size=SIZE, priors="field", **sampler)
    ends = [np.transpose(cell) for cell in CELLS]
    areas = geopandas.GeoDataFrame(geometry=[shapely.box(*(CORNER + each).ravel()) for each in ends], crs=4326)
    grid = (np.indices((20, 20)).reshape(2, -1).T + 0.5) / 20
    villages = [low + rng.random((8, 2)) * (high - low) for low, high in ends]
    people = rng.lognormal(6, 1, (len(ends), 8))
    population = pd.DataFrame(CORNER + np.vstack(villages), columns=["Longitude", "Latitude"]).assign(N=people.ravel())
    even = ptb.area_prevalence(fit, areas).assign(
        method="even", truth=[true_mean(surface, low + grid * (high - low)) for low, high in ends]
    )
    weighted = ptb.area_prevalence(fit, areas, population=population, weight="N").assign(
        method="by population", truth=[true_mean(surface, *each) for each in zip(villages, people, strict=True)]
    )
    return pd.concat([even, weighted]).assign(run=seed)


def main():
    from runner import overall

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    warnings.simplefilter("ignore", ptb.PoolTestWarning)
    print(overall(pd.concat(map(run, range(parser.parse_args().runs)), ignore_index=True)))


if __name__ == "__main__":
    main()
