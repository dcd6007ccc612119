"""Which columns identify a pool, and which only look as if they did."""

import numpy as np
import pandas as pd
import pytest
from said import warned

import pooltest_bayes as ptb
from pooltest_bayes.data.inspect.suggest import suggest
from pooltest_bayes.data.roles.infer import roles_of

TESTED = {"result": "Result", "size": "Size"}
HEADINGS = ["Código do pool", "ID do pool", "N° pool", "Numéro du pool", "N° de lot", "Identifiant", "POOLID"]


def pools(columns):
    return pd.DataFrame({"Size": 100, "Result": 0} | columns)


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_key_is_known_by_the_words_of_its_name(heading):
    assert roles_of(pools({heading: [7, 3, 9]})).pool_key == (heading,)


@pytest.mark.parametrize("heading", ["Number in pool", "pool_n", "Nombre de pool", "Número de pools", "Site ID", "N°"])
def test_other_names_are_not_keys(heading):
    assert roles_of(pools({heading: [7, 3, 9]})).pool_key == ()


@pytest.mark.parametrize("heading", [*HEADINGS, "Etiqueta"])
def test_a_cumulative_export_is_noticed(heading):
    table = pools({heading: [f"P{i:03}" for i in [*range(30), *range(35)]]})
    with warned("repeats.found", n=30):
        ptb.pool_prev(table, **TESTED)


def test_labels_that_recur_together_are_keys_if_their_sizes_show_it():
    table = pools({"X": np.repeat([f"KA-{i}" for i in range(20)], 2)})
    assert roles_of(table).pool_key == ()
    assert roles_of(table.assign(Size=np.repeat(np.arange(20) * 3 + 5, 2))).pool_key == ("X",)


@pytest.mark.parametrize(
    ("heading", "form"), [("Trap", "T{}"), ("Ponto", "P{}"), ("X", "{}-Jul-24"), ("X", "{},5"), ("X", "Ct {}.1")]
)
def test_places_dates_and_measurements_are_not_keys(heading, form):
    assert roles_of(pools({heading: [form.format(i) for i in range(10, 30)] * 2})).pool_key == ()


def test_pools_numbered_within_a_sample_have_both_columns_as_their_key():
    table = pools({"Amostra": [f"E{i // 10}" for i in range(70)], "Nº do pool": np.arange(70) % 10 + 1})
    assert roles_of(table).pool_key == ("Amostra", "Nº do pool")
    assert ptb.decide(table, **TESTED, rule="onchocerciasis")["verdict"].tolist() == ["below"]
    with warned("repeats.found", n=20):
        ptb.pool_prev(pd.concat([table, table[:20]], ignore_index=True), **TESTED)


@pytest.mark.parametrize("labels", [["head"] * 10 + ["body"] * 10, [1] * 10 + [2] * 10, range(20)])
def test_parts_replicates_and_row_numbers_do_not_join_the_key(labels):
    assert roles_of(pools({"Sample": labels, "Pool": np.arange(20) % 10 + 1})).pool_key == ("Pool",)


@pytest.mark.parametrize("heading", ["N° pool", "N pool", "n", "Taille"])
def test_a_serial_number_is_not_a_size(heading):
    rows = np.arange(64)
    points = [f"P{i}" for i in rows // 8]
    found = suggest(
        pd.DataFrame({heading: rows % 8 + 1, "Nb simulies": 100, "Résultat": "négatif", "Point de capture": points})
    )
    assert (found.size, found.pathogen, found.places) == ("Nb simulies", None, ("Point de capture",))


def test_a_column_that_the_analysis_groups_by_is_no_key():
    pools = pd.DataFrame({"Sample": [1, 1, 1, 2, 2], "Size": 25, "Result": 0})
    assert ptb.pool_prev(pools, result="Result", size="Size", by="Sample", threshold=0.1)["note"].tolist() == ["", ""]
