"""What is asked of each stored file. The releases' answers were kept by each make.py, and the tests ask again."""

import html
import io
import re
from pathlib import Path

import pandas as pd

import pooltest_bayes as ptb
from pooltest_bayes.cli import main

FITS = ("slopes", "curve-and-map", "n-pools", "pool-id", "test-priors")
STRATA = ("plain", "several-results", "test-prior", "nested")


def as_read(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def assert_as_released(table, name, folder=Path(__file__).parent / "stored", but=(), rtol=1e-6):
    """Every released column, row for row. Columns may be added."""
    expected = pd.read_csv(folder / f"{name}.csv").drop(columns=list(but), errors="ignore")
    found = as_read(table)[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=rtol, atol=1e-10, obj=name)


def fit_tables(fit):
    return {"summary": fit.summary().rename_axis("parameter").reset_index(), **ptb.get_prevalence(fit, threshold=0.02)}


def comparison(strata):
    return ptb.compare_prevalence(strata, between="Region", reference="A")


def simulate(seed):
    return ptb.simulate_survey(typical_prevalence=(0.01, 0.03), villages=2, sites=2, years=1, seed=seed)


def plain(pools, seed):
    return ptb.pool_prev(pools, result="Result", size="NumInPool", by=["Year", "Region"])


def plan_options(plan):
    """The options as JSON can hold them."""

    def plainly(value):
        if isinstance(value, ptb.Prior):
            return {"distribution": value.distribution, **value.parameters}
        return {name: plainly(each) for name, each in value.items()} if isinstance(value, dict) else value

    return plainly(dict(plan.options))


# The rest is asked of the files from release 0.2.0, which stored-0.2.0/make.py wrote.

FITS_020 = ("field-nested", "field-slope", "cyclic-week", "cyclic-odd-names", "map", "prepared")
TABLES_020 = (
    "strata-plain",
    "strata-nested",
    "level",
    "overall",
    "decision",
    "decision-prepared",
    "index",
    "index-uncertain",
    "areas",
)
VERDICTS = ("below", "above", "unclear")
LABELS = ("Region", "Village", "Site", "Zone", "Trap", "Species", "Focus", "District")
NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?")

_POOLS = "pools.csv --result Result --size Size"
_LAB = "lab.csv --result Ct --size Size --ct-cutoff 38 --calendar Date --where Method!=Broken"
# A command that ends in "-defaults" has as few flags as it can, so its results pin what the other flags default to.
COMMANDS = {
    "prev-defaults": f"prev {_POOLS}",
    "prev-nested-defaults": f"prev {_POOLS} --hierarchy Village --seed 1",
    "prev": f"prev {_LAB} --by Zone --compare Zone --reference North --weights North=2 South=1 --threshold 0.02 "
    "--level 0.9 --per 1000 --sensitivity 0.95 --title Stored",
    "decide-defaults": f"decide {_POOLS} --threshold 0.05 --hierarchy Village --seed 1",
    "decide": "decide flies.csv --result Positive --n-pools Pools --size Size --rule onchocerciasis --by Focus "
    "--biting-rate Bites --larvae-per-fly 1.5",
    "index-defaults": f"index {_POOLS} --species Region --trap-nights 20",
    "index": f"index {_LAB} --species Species --by Year Week Zone --trap-night Trap Date --threshold 0.5 "
    "--abundance-where Method=Light --abundance uncertain --estimator firth",
    "design-defaults": "design --prevalence 0.01 --cost-unit 1 --cost-pool 4",
    "design": "design --prevalence 0.01 --threshold 0.02 --correlation 0.05 --pool-size 10 --pools-per-site 5 "
    "--method information",
    "fit-defaults": "fit pools.csv --formula Result~Region --size Size --seed 1",
    "fit": "fit pools.csv --formula Result~Region+Year --size Size --where Week>=21 --priors field --link cloglog "
    "--threshold 0.02 --level 0.9 --by Region --draws 1500 --tune 300 --chains 2 --cores 1 --seed 1",
}


def save_plan(name, path):
    """Run a command on the files in the working directory, and return its exit status."""
    out = ["--out", str(path.with_suffix(""))] if name.startswith("fit") else []
    return main([*COMMANDS[name].split(), "--save-plan", str(path), *out])


def plan_files(name, folder):
    return [folder / word for word in COMMANDS[name].split() if word.endswith(".csv")]


def fit_tables_020(name, fit, folder):
    """New values of a cyclic covariate, beyond those in the data, show which period the curve has."""
    tables = fit_tables(fit)
    if name.startswith("cyclic"):
        beyond = pd.DataFrame({"Week": [1, 30, 53, 82], "DayOfWeek": [1, 8, 30, 53], "DayOfMonth": [1, 13, 32, 40]})
        tables["beyond"] = ptb.get_prevalence(fit, newdata=beyond)["population"]
    if name == "map":
        tables["areas"] = ptb.area_prevalence(fit, folder / "districts.geojson", name="District", threshold=0.02)
    return tables


def uses(name, folder):
    """What a user might do with a stored table. Each takes the table, and some return another."""
    between = "Zone" if name.startswith(("index", "decision-prepared")) else "Region"
    weights = {"A": 2, "B": 1, "C": 1, "D": 1, "E": 1}
    return {
        "report": lambda table: ptb.report(table, folder / f"{name}.html"),
        "plot": ptb.plot_prevalence,
        "csv": lambda table: ptb.write_tables(table, folder / f"{name}.csv"),
        "xlsx": lambda table: ptb.write_tables(table, folder / f"{name}.xlsx"),
        "geojson": lambda table: ptb.write_tables(table, folder / f"{name}.geojson"),
        "comparison": lambda table: ptb.compare_prevalence(table, between=between, reference=table[between].iloc[0]),
        "average": lambda table: ptb.overall_prevalence(table, weights=weights, threshold=0.02),
    }


def visible(markup):
    """The text that a reader sees, without that of the plots."""
    markup = re.sub(r"(?s)<(style|script|svg)\b.*?</\1>", " ", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def report_rows(path, labels):
    """The labels, figures and verdicts in each row of a report's tables. Sentences and footnotes are left out."""
    rows, headings = [], []
    for row in re.findall(r"(?s)<tr\b.*?</tr>", path.read_text(encoding="utf-8")):
        found, cells = [], [visible(cell) for cell in re.findall(r"(?s)<t[dh]\b.*?</t[dh]>", row)]
        if "<td" not in row:
            headings = cells
            continue
        for cell in cells[:-1] if headings[-1:] == ["Note"] else cells:
            words = re.findall(r"[a-z]{2,}", cell.lower())
            if cell in labels:
                found.append(cell)
            elif len(words) <= 2:
                found += NUMBER.findall(cell) + [word for word in words if word in VERDICTS]
        if found:
            rows.append(found)
    return rows


def labels_in(*tables):
    return {str(value) for table in tables for name in LABELS if name in table for value in table[name]}
