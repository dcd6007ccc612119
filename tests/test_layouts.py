"""One survey, written in many layouts and in mixtures of them. No layout may change its counts unnoticed."""

import shlex
from dataclasses import dataclass, field
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from terminal import pooltest

from pooltest_bayes import decide, prepare, read_pools
from pooltest_bayes.messages import PoolTestError, collecting_warnings

COUNTS = ["n_pools", "n_positive", "n_specimens"]
N_MIXTURES = 13


@dataclass
class Written:
    """The survey as a laboratory keeps it, and what its owner knows."""

    table: pd.DataFrame
    counts: list
    options: dict = field(default_factory=lambda: {"result": "Result", "size": "Size"})  # a hasty first attempt
    steps: dict = field(default_factory=dict)
    answers: dict = field(default_factory=dict)  # for the placeholders
    earlier: pd.DataFrame | None = None
    positives: pd.DataFrame | None = None
    csv: dict = field(default_factory=dict)


def survey(rng):
    n = int(rng.integers(70, 90))
    table = pd.DataFrame(
        {"PoolID": [f"P{i}" for i in range(n)], "Site": np.sort(rng.choice(["Ford", "Mill", "Weir"], n))}
    )
    table["Size"], table["Result"] = rng.choice([100, 100, 100, 80, 60], n), 0
    table.loc[rng.choice(n, rng.integers(1, 4), replace=False), "Result"] = 1
    return Written(table, [n, table["Result"].sum(), table["Size"].sum()])


def restarting_keys(it, rng):
    it.table["PoolID"] = it.table.groupby("Site").cumcount() + 1


def counted_rows(it, rng):
    it.table = it.table.groupby(["Site", "Size"])["Result"].agg(Pools="size", Positive="sum").reset_index()
    it.options = {"result": "Positive", "size": "Size", "n_pools": "Pools"}


def sub_pools(it, rng):
    split = it.table[it.table["Result"] == 1]
    parts = split.loc[split.index.repeat(4)]
    number = np.tile(np.arange(4), len(split))
    keys = [f"{key}-{i}" for key, i in zip(parts["PoolID"], number, strict=True)]
    parts = parts.assign(
        From=parts["PoolID"].astype(str), PoolID=keys, Size=parts["Size"] // 4, Result=1 * (number == 2)
    )
    it.table = pd.concat([it.table, parts]).sort_index(kind="stable").reset_index(drop=True)
    it.counts[0] += 3 * len(split)


def confirmation(it, rng):
    result = it.table.pop("Result")
    it.table["Screen"] = result
    it.table.loc[rng.choice(result.index[result == 0], 3), "Screen"] = 1
    it.table["Second test"] = result.map({0: "negative", 1: "positive"}).where(it.table["Screen"] == 1)
    it.options["result"] = "Second test"


def cycle_thresholds(it, rng):
    result = it.table.pop("Result")
    ct = [f"{value:.3f}".replace(".", ",") for value in rng.uniform(20, 35, len(result))]
    it.table["Ct"] = np.where(result == 1, ct, "Undetermined")
    it.options["result"], it.steps = "Result", {"result": "Ct", "ct_cutoff": 38}
    it.answers["YOUR_CUTOFF"], it.csv = "38", {"sep": ";"}


def list_of_positives(it, rng):
    name = "Ct" if "Ct" in it.table else "Result"
    it.positives = it.table.loc[~it.table[name].isin([0, "Undetermined"]), ["Site", "PoolID", name]]
    it.table = it.table.drop(columns=name)


def _listed_under(it, column, labels):
    """The survey's own results are under the first label. The others are all negative."""
    negative = {"Result": 0, "Screen": 0, "Second test": None, "Ct": "Undetermined"}
    others = it.table.assign(**{name: value for name, value in negative.items() if name in it.table})
    copies = [(others if i else it.table).assign(**{column: label}) for i, label in enumerate(labels)]
    it.table = pd.concat(copies).sort_index(kind="stable").reset_index(drop=True)
    it.answers[f"{column}=WHICH_ONE"] = f"{column}={labels[0]}"


def heads_and_bodies(it, rng):
    _listed_under(it, rng.choice(["Part", "Segmento"]), ["Head", "Body"])


def pathogens(it, rng):
    _listed_under(it, "Test", ["Ov", "Wb", "Mp"])


def specimen_rows(it, rng):
    rows = it.table.loc[it.table.index.repeat(it.table["Size"])].reset_index(drop=True)
    it.table = rows.assign(Fly=[f"F{i}" for i in range(len(rows))])


def duplicates(it, rng):
    it.table = pd.concat([it.table, it.table.sample(frac=rng.choice([0.1, 1]), random_state=rng)], ignore_index=True)
    it.answers["ONCE_OR_DISTINCT"] = "once"


def cumulative(it, rng):
    it.earlier = it.table.iloc[: len(it.table) * 2 // 3]
    it.answers["ONCE_OR_DISTINCT"] = "once"


def _total(rows, label):
    amounts = [name for name in ("Size", "Pools", "Positive", "Result", "Screen") if name in rows]
    amounts = amounts[1:] if "Pools" in rows else amounts
    return pd.DataFrame([{"Site": label, **rows[amounts].sum()}])


def total(it, rng):
    parts = [it.table.astype(object), _total(it.table, rng.choice(["", "Somme", "All sites"]))]
    it.table = pd.concat(parts[:: rng.choice([1, -1])], ignore_index=True)


def subtotals(it, rng):
    sites = it.table.groupby("Site")
    parts = [part for site, rows in sites for part in (rows.astype(object), _total(rows, f"{site} (all)"))]
    it.table = pd.concat([*parts, _total(it.table, "Overall")], ignore_index=True)


# A mixture has at most one layout from each line, in this order.
KINDS = [
    [restarting_keys],
    [sub_pools, counted_rows],
    [confirmation, cycle_thresholds],
    [heads_and_bodies, pathogens, list_of_positives],
    [specimen_rows, duplicates, cumulative],
    [total, subtotals],
]
# Counted rows have no keys, and nobody adds up a column of sizes that is repeated for each specimen.
CLASHES = (
    [{confirmation, list_of_positives}]
    + [{counted_rows, other} for kind in KINDS[2:5] for other in kind]
    + [{specimen_rows, other} for other in KINDS[5]]
)


def mixtures(n=N_MIXTURES, seed=0):
    """Each layout in turn is among the mixture, so that none is missed."""
    rng, found, layouts = np.random.default_rng(seed), [], [layout for kind in KINDS for layout in kind]
    while len(found) < n:
        mixture = tuple(kind[rng.integers(len(kind))] for kind in KINDS if rng.random() < 0.5)
        is_due = layouts[len(found) % len(layouts)] in mixture
        if is_due and not any(clash <= set(mixture) for clash in CLASHES):
            found.append(mixture)
    return [
        pytest.param(each, seed, id="+".join(f.__name__ for f in each)) for seed, each in enumerate(found, start=seed)
    ]


def write(layouts, seed, folder):
    rng = np.random.default_rng(seed)
    it = survey(rng)
    for layout in layouts:
        layout(it, rng)
    tables = {"earlier.csv": it.earlier, "pools.csv": it.table, "positives.csv": it.positives}
    paths = [folder / name for name, table in tables.items() if table is not None]
    for path in paths:
        tables[path.name].to_csv(path, index=False, **it.csv)
    return (it, paths, None) if it.positives is None else (it, paths[:-1], paths[-1])


@pytest.mark.parametrize(("layouts", "seed"), mixtures())
def test_a_verdict_rests_on_the_right_counts(layouts, seed, tmp_path):
    it, paths, positives = write(layouts, seed, tmp_path)
    try:
        with collecting_warnings():
            join = {"join": read_pools(positives), "on": ["Site", "PoolID"]} if positives else {}
            tables = {path.name: read_pools(path) for path in paths}
            table = prepare(tables, **join, **it.steps) if join or it.steps or len(paths) > 1 else tables["pools.csv"]
            row = decide(table, **it.options, rule="onchocerciasis").iloc[0]
    except PoolTestError:
        return
    assert row[COUNTS].tolist() == it.counts or row["verdict"] not in ("below", "above")


@pytest.mark.parametrize(("layouts", "seed"), mixtures())
def test_the_suggested_command_gives_the_right_counts(layouts, seed, tmp_path):
    it, paths, positives = write(layouts, seed, tmp_path)
    shown = pooltest("check", *paths, *(["--join", positives, "--on", "Site", "PoolID"] if positives else [])).out
    _, command, *words = shlex.split(shown.splitlines()[-1])
    filled = [it.answers.get(word, word) for word in words]
    assert command == "prev" or filled != words, shown
    table = pd.read_csv(StringIO(pooltest("prev", *filled, "--format", "csv").out))
    assert table[COUNTS].to_numpy().tolist() == [it.counts], shown
