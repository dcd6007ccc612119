import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from said import refused

import pooltest_bayes as ptb
from pooltest_bayes.reporting.pages.prevalence.answer import Wording
from pooltest_bayes.reporting.pages.prevalence.effect_words import effects_part
from pooltest_bayes.reporting.plots.surfaces import averaged_surface, find_surface, map_grid


@pytest.fixture(scope="module")
def fit():
    formula = "Result ~ s(Date, k=6) + gp(Longitude, Latitude, k=40)"
    return ptb.pool_reg_bayes(formula, ptb.example_trapping(), size="NumInPool", seed=1)


@pytest.mark.parametrize("n_rows", [1, 40, 300])
def test_long_labels_and_dollar_signs_fit_in_the_figure(n_rows):
    p = np.geomspace(0.001, 0.1, n_rows)
    labels = [f"$\\bad{{$ {'a very long name ' * 9}{i}" for i in range(n_rows)]
    table = pd.DataFrame({"Site": labels, "estimate": p, "lower": p / 2, "upper": 2 * p})
    figure = ptb.plot_prevalence(table, threshold=0.01)
    figure.savefig(io.BytesIO())
    box = figure.get_tightbbox()
    assert box.x0 >= 0
    assert box.x1 <= figure.get_figwidth()
    assert f"Below ({(2 * p < 0.01).sum()})" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_trend_is_get_prevalences(fit):
    place = {"Longitude": 10.4, "Latitude": 45.0}
    dates, curve = ptb.plot_trend(fit, x="Date", where=place).axes[0].lines[0].get_data()
    want = ptb.get_prevalence(fit, newdata=pd.DataFrame({"Date": dates} | place))["population"].estimate
    np.testing.assert_allclose(curve, want)


def test_the_map_peaks_at_the_hot_spot(fit):
    mesh = ptb.plot_map(fit).axes[0].collections[0]
    peak = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    assert mesh.get_coordinates()[peak].tolist() == pytest.approx([10.55, 45.1], abs=0.1)


def test_each_predictive_check_has_a_panel(fit):
    titles = [axes.get_title().split(":")[0] for axes in ptb.plot_checks(fit.check()).axes]
    assert titles[:2] == ["Positive pools", "Positive pools by pool size"]
    assert {"Positive pools by Trap", "All-negative Trap", "Positive pools by Week"} < set(titles)
    assert len(titles) == 6  # with traps by time


def test_an_unknown_covariate_is_named(fit):
    with refused("common.did_you_mean", near=["Date"]):
        ptb.plot_trend(fit, x="date")


def test_the_chance_of_exceeding_is_high_at_the_hot_spot(fit):
    where = {"Date": pd.Timestamp("2024-08-05")}
    prevalence, chance = (
        ptb.plot_map(fit, where=where, threshold=t).axes[0].collections[0].get_array() for t in (None, 0.02)
    )
    assert chance.ravel()[prevalence.argmax()] > 0.9 > 0.1 > chance.ravel()[prevalence.argmin()]


def test_long_ids_keep_their_digits():
    table = pd.DataFrame({"Site": [20240001, 20240002], "estimate": 0.1, "lower": 0.05, "upper": 0.2})
    assert [label.get_text() for label in ptb.plot_prevalence(table).axes[0].get_yticklabels()] == [
        "Site 20240001",
        "Site 20240002",
    ]


def test_the_reports_map_is_the_slow_average_over_dates(fit):
    grid = map_grid(fit, find_surface(fit))
    some = slice(None, None, 200)
    dates = pd.Series(fit.pools.size).groupby(fit.pools.frame["Date"].to_numpy()).sum()
    rows = grid.cells[some].merge(pd.DataFrame({"Date": dates.index}), how="cross")
    slow = ptb.get_prevalence(fit, newdata=rows).draws().values.reshape(4000, -1, len(dates)) @ dates.to_numpy()
    found = np.median(averaged_surface(fit, grid), axis=0)[some]
    np.testing.assert_allclose(found, np.median(slow, axis=0) / dates.sum(), rtol=0.05)


@pytest.fixture(scope="module")
def summers():
    dates = [date for year in (2019, 2021) for date in pd.date_range(f"{year}-06-01", periods=16, freq="7D")]
    table = pd.DataFrame({"Date": dates, "n": 10, "pools": 50, "Result": np.tile(5 + np.r_[0:8, 8:0:-1], 2)})
    return table.assign(Year=table.Date.dt.year)


def test_points_are_the_observed_rates_and_missing_years_are_blank(summers):
    fit = ptb.pool_reg("Result ~ Year", summers, size="n", n_pools="pools", sensitivity=0.9)
    axes = ptb.plot_trend(fit, x="Year").axes[0]
    assert [line.get_xdata().tolist() for line in axes.lines] == [[2019], [2021]]
    want = 1 - (1 - 9 / 50 / 0.9) ** 0.1
    np.testing.assert_allclose(axes.collections[-1].get_offsets(), [[2019, want], [2021, want]], rtol=1e-3)


def test_winters_are_blank(summers):
    fit = ptb.pool_reg("Result ~ Date", summers, size="n", n_pools="pools")
    lines = ptb.plot_trend(fit, x="Date").axes[0].lines
    assert [set(pd.DatetimeIndex(line.get_xdata()).year) for line in lines] == [{2019}, {2021}]


def test_a_season_is_drawn_once_and_names_no_year(summers):
    fit = ptb.pool_reg_bayes("Result ~ s(Date, cyclic=TRUE)", summers, size="n", n_pools="pools", seed=1)
    figure = ptb.plot_trend(fit, x="Date")
    figure.draw_without_rendering()
    assert np.ptp(figure.axes[0].lines[0].get_xdata()) < np.timedelta64(120, "D")
    said = [text.get_text() for text in figure.findobj(Text)]
    said += effects_part(fit, Wording(None, 0.95, 100)).sentences["Date"]
    assert not re.search("2019|2021", " ".join(said))


@pytest.mark.parametrize(("n_rows", "least"), [(10, 0), (300, 0), (10, 1e-5)])
def test_one_wide_interval_is_cut_and_marked(n_rows, least):
    p = np.append(least, np.linspace(0.002, 0.01, n_rows - 1))
    table = pd.DataFrame({"Site": range(n_rows), "estimate": p, "lower": p / 2, "upper": np.append(0.9, 2 * p[1:])})
    axes = ptb.plot_prevalence(table).axes[0]
    assert 0.02 <= (axes.get_ylim() if n_rows > 45 else axes.get_xlim())[1] < 0.2
    assert [len(line.get_xdata()) for line in axes.lines if line.get_label() == "Goes beyond the axis"] == [1]
