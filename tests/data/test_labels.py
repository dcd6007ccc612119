"""One rule matches labels between tables."""

from pathlib import Path

import pandas as pd
import pytest
from said import says, warned
from surveys import specification, unsampled_fit

import pooltest_bayes as ptb
from pooltest_bayes.data.labels import lookalikes, match_labels

POOLS = pd.DataFrame({"Zone": ["North"] * 3 + ["Z01"] * 3, "Site": [1, 2, 2, 3, 4, 4], "Size": 10})
POOLS["Result"] = [1, 0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("cells", "known", "expected", "n_loose"),
    [
        (["01", "02", "10", None, " "], [1, 2, 100], [1, 2, None, None, None], 2),
        ([1, 0], ["001", "00"], ["001", "00"], 2),
        (["culex  pipiens", "t 7", "No.07"], ["Culex pipiens", "T007", "no.7"], ["Culex pipiens", "T007", "no.7"], 3),
        (["ab", "Ab"], ["ab", "AB"], ["ab", None], 0),
        (["1", "001"], ["1", "01"], ["1", None], 0),
        (["1", "01"], ["1"], ["1", None], 0),
        (["t01"], ["T01", "T1"], ["T01"], 1),
        (["1.05", "1,05", "1 1", "105", "Sao"], ["1.5", "1,5", "11", "15", "São"], [None] * 5, 0),
    ],
)
def test_the_rule(cells, known, expected, n_loose):
    own, theirs, loose = match_labels(pd.Series(cells), pd.Series(known))
    assert [dict(zip(theirs, known, strict=True)).get(code) for code in own] == expected
    assert loose.sum() == n_loose


def test_catches_in_another_case():
    pools = pd.DataFrame({"Species": "Culex", "Site": 1, "Size": 1, "Result": [1, 0, 0, 0]})
    catches = pd.DataFrame({"Species": ["culex", "CULEX "], "Site": "01", "Size": [30, 10]})
    with warned("matching.respelt", column="Species"):
        index = ptb.vector_index(
            pools, result="Result", size="Size", species="Species", by="Site", catches=catches, trap_nights=2
        )
    assert index.Site.tolist() == [1] and index.freq_estimate[0] == pytest.approx(40 / 2 / 4)


def test_weights_and_reference():
    table = ptb.pool_prev(POOLS, result="Result", size="Size", by="Zone")
    with warned("matching.respelt", column="Zone"):
        loose = ptb.overall_prevalence(table, weights={"z1": 1, "NORTH": 3})
    assert loose.equals(ptb.overall_prevalence(table, weights={"Z01": 1, "North": 3}))
    with warned("matching.respelt", column="Zone"):
        loose = ptb.compare_prevalence(table, reference="z1")
    assert loose.equals(ptb.compare_prevalence(table, reference="Z01"))


def test_newdata():
    fit = unsampled_fit(specification("Result ~ Zone + (1 | Site)", POOLS))
    with warned("matching.respelt", column="Site"):
        loose = ptb.get_prevalence(fit, newdata=pd.DataFrame({"Zone": "north", "Site": ["02", "09"]}))["Site"]
    exact = ptb.get_prevalence(fit, newdata=pd.DataFrame({"Zone": "North", "Site": [2, 9]}))["Site"]
    assert loose.new_group.tolist() == [False, True] and loose.n_pools.tolist() == [2, 0]
    assert loose.estimate.equals(exact.estimate)


def test_accents_are_pointed_out_and_kept_apart():
    with pytest.warns(ptb.DataWarning) as caught:
        table = ptb.read_pools(Path(__file__).parents[1] / "fixtures/faults/accents.csv")
    assert says(caught.list, "matching.lookalikes", column="Site", n=2)
    assert table.Site.value_counts().to_dict() == {"São José": 3, "Sao Jose": 1, "M'Bé": 1, "M\u2019Bé": 1}
    assert not lookalikes("Site", ["São José", "São João", "पुर", "पूर"])
