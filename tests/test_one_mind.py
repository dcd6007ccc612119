"""No number and no verdict depends on what a column is called, once its role is declared, or on any message's words."""

import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.messages.errors import collecting_warnings

COLUMNS = ["Id", "District", "Site", "Year", "Week", "Lon", "Lat", "Species", "Sex", "Virus", "Size", "Result"]
# Each would suggest a role, and after a shuffle it is seldom the right one.
MISLEADING = ["Trap", "Village", "Month", "Season Year", "Date", "Longitude", "Latitude", "Pathogen", "Sex", "Pool"]


def survey(seed):
    """Two districts over four weeks of two years. In one district, all the positives are at one site."""
    rng = np.random.default_rng(seed)
    rows = [
        (district, f"{district}{site}", year, week, 10 + site / 50 + (district == "S"), 5 + site % 3 / 50)
        for district in "NS"
        for site in range(8)
        for year in (2023, 2024)
        for week in (30, 31)
        for _ in range(2)
    ]
    pools = pd.DataFrame(rows, columns=COLUMNS[1:7])
    n, size = len(pools), rng.integers(15, 40, len(pools))
    positive = np.where(pools["District"] == "N", pools["Site"] == "N0", rng.random(n) < 1 - 0.99**size)
    species, sex = rng.choice(["pipiens", "tarsalis"], n), rng.choice(["one", "other"], n)
    return pools.assign(Id=np.arange(n), Species=species, Sex=sex, Virus="WNV", Size=size, Result=positive * 1)


def answers(pools, names):
    """The numbers, the verdicts and the codes of the warnings, by every route."""
    key, district, site, year, week, lon, lat, species, sex, virus, size, result = names
    pools = ptb.prepare(
        pools[COLUMNS].set_axis(names, axis=1),
        pool_key=key,
        places=[district, site],
        time=[year, week],
        coordinates=[lon, lat],
        pathogen=virus,
        describes_catch=[species, sex],
    )
    tested, limit = {"result": result, "size": size}, 0.05
    with collecting_warnings() as said:
        strata = ptb.pool_prev(pools, **tested, by=[district, year], threshold=limit)
        nested = ptb.hier_pool_prev(pools, **tested, by=district, hierarchy=site, priors="field", threshold=limit)
        average = ptb.overall_prevalence(strata, weights="n_specimens", by=year, threshold=limit)
        decided = ptb.decide(pools, **tested, by=district, hierarchy=site, rule=ptb.Rule(limit))
        nights = {"trap_night": [site, year, week], "abundance_where": f"{sex}=one"}
        index = ptb.vector_index(pools, **tested, species=species, by=[year, week], threshold=1, **nights)
        fit = ptb.pool_reg_bayes(f"`{result}` ~ `{district}`", pools, size=size, priors="field", seed=1, draws=300)
        levels = ptb.get_prevalence(fit, threshold=limit)
        tables = [strata, nested, average, decided, index, levels["population"]]
        return {
            "tables": [table.drop(columns="note", errors="ignore").to_numpy().tolist() for table in tables],
            "verdicts": [judge(each, limit)[1].tolist() for each in (strata, nested, average, levels)],
            "checks": [check.verdict for check in fit.check().values()],
            "warnings": [[part.code for part in each.message.walk()] for each in said],
        }


@pytest.mark.parametrize("seed", range(3))
def test_renaming_the_columns_changes_nothing(seed):
    names = np.random.default_rng(seed).permutation([*MISLEADING, "a", "b"]).tolist()
    pools = survey(seed)
    found = answers(pools, COLUMNS)
    assert {"below", "unclear"} <= {verdict for verdicts in found["verdicts"] for verdict in verdicts}
    np.testing.assert_equal(answers(pools, names), found)


def with_other_words():
    """Replace the words of every entry before anything is said, so it needs a process of its own."""
    from pooltest_bayes.messages import catalogue, message

    def garbled(template):
        fields = (f"{{{name}:{style}}}" for _, name, style in message.parse_template(template) if name)
        return "¤".join(["", *fields, ""])

    for code, entry in catalogue.all_entries().items():
        part, _, key = code.partition(".")
        new = garbled(entry) if isinstance(entry, str) else {form: garbled(each) for form, each in entry.items()}
        catalogue.read_part(part)[key] = new
    assert message.Message("common.missing") == "¤"  # so even different messages have the same words
    warnings.simplefilter("error", ptb.PoolTestWarning)
    sys.stdout.buffer.write(pickle.dumps(answers(survey(0), COLUMNS)))


def test_changing_every_messages_words_changes_nothing():
    code = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import test_one_mind as t; t.with_other_words()"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    np.testing.assert_equal(pickle.loads(run.stdout), answers(survey(0), COLUMNS))
