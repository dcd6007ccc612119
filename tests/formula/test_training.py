"""A row that stands for several pools trains a transform as that many rows would."""

import numpy as np
import pandas as pd
import pytest
from formulaic.transforms import basis_spline, poly, scale
from surveys import specification

import pooltest_bayes as ptb

COUNTED = pd.DataFrame(
    {"x": [7, 1, 2, 3, 4.5, 6, 0, 9], "N": [3, 9, 20, 2, 5, 4, 4, 3], "Result": [2, 1, 4, 1, 2, 1, 1, 2], "Size": 5}
).assign(G=list("ABABABAB"))
EACH = COUNTED.loc[COUNTED.index.repeat(COUNTED.N)].pipe(
    lambda rows: rows.assign(Result=(rows.groupby(level=0).cumcount() < rows.Result).astype(int))
)
TERMS = ["scale(x)", "center(x)", "poly(x, 3)", "bs(x, df=5)", "poly(scale(x), 2)", "offset(scale(x))"]


@pytest.mark.parametrize("term", [*TERMS, "s(x, k=5)", "s(scale(x), k=5)", "gp(scale(x))", "(scale(x) | G)"])
def test_the_bayesian_model_is_the_same(term):
    specs = specification(f"Result ~ {term}", COUNTED, n_pools="N"), specification(f"Result ~ {term}", EACH)
    one, other = (
        np.column_stack([m.fixed, m.offset, *m.smooths.values(), *m.group_design.values()])
        for m in (spec.predictor.matrices(COUNTED) for spec in specs)
    )
    np.testing.assert_allclose(one, other, atol=1e-9)
    for name, prior in specs[0].priors.by_name.items():
        assert dict(prior.parameters) == pytest.approx(dict(specs[1].priors.by_name[name].parameters))


@pytest.mark.parametrize("term", TERMS)
def test_the_likelihood_estimates_are_the_same(term):
    counted = ptb.pool_reg(f"Result ~ {term}", COUNTED, size="Size", n_pools="N")
    each = ptb.pool_reg(f"Result ~ {term}", EACH, size="Size")
    np.testing.assert_allclose(counted.summary().estimate, each.summary().estimate, atol=1e-5)


def test_the_transforms_are_those_of_the_repeated_values():
    x = EACH.x.to_numpy()
    spline = np.column_stack(list(basis_spline(x, df=6, _state={}).values()))
    for term, expected in {"scale(x)": scale(x)[:, None], "poly(x, 3)": poly(x, 3), "bs(x, df=6)": spline}.items():
        found = specification(f"Result ~ {term}", COUNTED, n_pools="N").predictor.matrices(EACH).fixed[:, 1:]
        np.testing.assert_allclose(found, np.asarray(expected), atol=1e-12)


def test_a_billion_pools_need_no_more_rows():
    spec = specification("Result ~ bs(x, df=4) + (scale(x) | G)", COUNTED.assign(N=COUNTED.N * 2e7), n_pools="N")
    assert np.isfinite(spec.cells.matrices.fixed).all()
