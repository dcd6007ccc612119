import io

import numpy as np
import pandas as pd
import pytest

import pooltest_bayes as ptb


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
    assert titles == ["Positive pools", "Positive pools by pool size", "Positive pools by Trap", "All-negative Trap"]


def test_an_unknown_covariate_is_named(fit):
    with pytest.raises(ptb.PoolTestError, match="Did you mean 'Date'"):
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
