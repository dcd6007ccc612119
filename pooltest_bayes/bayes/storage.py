"""A fit as one netCDF file: ArviZ's groups, the pools, and a JSON description of the model.

The model matrices are rebuilt from the formula and the pools. A few stored predictors confirm that they came out as
they were, so a change to a default, such as a spline's knots, needs a new format and a migration here.
"""

import json
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats
from ..core.errors import DataError, PoolTestError, PoolTestWarning
from ..core.files import writing
from ..core.links import get_link
from ..data.files.reading import FilePath
from ..data.pools import NUMBERS, LeftOut, Pools
from ..formula.parameters import linear_predictor
from ..formula.parse import parse_formula
from ..formula.predictor import build_predictor
from ..priors.prior import BoundedPrior, Prior, storable
from .checks.groupings import possible_clusters
from .model.prior_table import PriorTable
from .model.specification import Specification
from .sampler.posterior import read_parameters
from .sampler.settings import Sampler
from .stored_columns import decode_column, decode_value, encode_column, encode_value

FORMAT = 1
_VERSION, _MODEL, _POOLS = "pooltest_format", "pooltest_model", "pooltest_pools"
_WITNESSES = 100


def write_fit(path: FilePath, spec: Specification, sampler: Sampler, idata: xr.DataTree) -> None:
    pools, priors = spec.pools, spec.priors
    # Other columns may hold names or addresses, which should not travel with a fit.
    needed = {*spec.predictor.formula.columns, *possible_clusters(spec)}
    encoded = {name: encode_column(pools.frame[name]) for name in pools.frame if name in needed}
    arrays = {name: getattr(pools, name) for name in (*NUMBERS, "pool", "retest") if getattr(pools, name) is not None}
    arrays |= {f"column_{i}": array for i, (array, _) in enumerate(encoded.values())}
    model = {
        "formula": spec.predictor.formula.text,
        "link": spec.link.name,
        "sampler": asdict(sampler),
        "priors": {name: storable(prior) for name, prior in priors.by_name.items()},
        "bounds": {name: [str(float(each.lower)), str(float(each.upper))] for name, each in priors.scalars.items()},
        "lkj": [[*key, eta] for key, eta in priors.lkj.items()],
        "columns": {name: about for name, (_, about) in encoded.items()},
        "left_out": [[each.reason, list(map(encode_value, each.rows))] for each in pools.left_out],
        "retest_accuracy": pools.retest_accuracy,
        "witnesses": _witnesses(spec, idata).tolist(),
    }
    tree = idata.copy()
    tree[_POOLS] = xr.DataTree(xr.Dataset({name: ("row", array) for name, array in arrays.items()}))
    tree.attrs = {**idata.attrs, _VERSION: FORMAT, _MODEL: json.dumps(model)}
    checksums = {
        node.path: {name: {"fletcher32": True} for name, array in node.data_vars.items() if array.size and array.ndim}
        for node in tree.children.values()
    }
    with writing(path) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf", encoding=checksums)


def read_fit(path: FilePath) -> tuple[Specification, Sampler, xr.DataTree]:
    damaged = f"{path} is damaged, cut short or not a saved fit. Copy it again, or fit again and save."
    if not Path(path).expanduser().is_file():
        raise DataError(f"There is no file {path}. Check the name.")
    try:
        with xr.open_datatree(Path(path).expanduser(), engine="h5netcdf", decode_cf=True) as opened:
            tree = opened.load()
    except Exception as error:  # HDF5 reports damage as almost any kind of error
        raise DataError(damaged) from error
    version = tree.attrs.pop(_VERSION, None)
    if not isinstance(version, int | np.integer):
        raise DataError(f"{path} was not written by fit.save. Open it with ArviZ instead.")
    if version > FORMAT:
        raise DataError(
            f"{path} has the newer format {version}, and this version reads {FORMAT}. Upgrade pooltest_bayes."
        )
    try:
        model, idata = json.loads(tree.attrs.pop(_MODEL)), tree.drop_nodes(_POOLS)
        spec = _specification(model, tree[_POOLS].to_dataset())
        if not np.allclose(_witnesses(spec, idata), model["witnesses"], rtol=1e-6, atol=1e-6):
            raise DataError(f"The model in {path} no longer matches its draws. Fit it again.")
        return spec, Sampler(**model["sampler"]), idata
    except PoolTestError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise DataError(damaged) from error


def _specification(model: dict[str, Any], stored: xr.Dataset) -> Specification:
    arrays: dict[str, Any] = {str(name): array.to_numpy() for name, array in stored.items()}
    columns = {
        name: decode_column(arrays.pop(f"column_{i}"), about)
        for i, (name, about) in enumerate(model["columns"].items())
    }
    pools = Pools(
        frame=pd.DataFrame(columns, index=range(stored.sizes["row"])),
        left_out=tuple(LeftOut(reason, tuple(map(decode_value, rows))) for reason, rows in model["left_out"]),
        retest_accuracy=tuple(model["retest_accuracy"]),
        **arrays,
    )
    with warnings.catch_warnings(action="ignore", category=PoolTestWarning):  # given when the model was fitted
        predictor = build_predictor(parse_formula(model["formula"]), pools.frame, near_origins=True)
    priors = {name: Prior(**stored_prior) for name, stored_prior in model["priors"].items()}
    scalars = {name: BoundedPrior(priors[name], *map(float, ends)) for name, ends in model["bounds"].items()}
    table = PriorTable(scalars, {(level, tuple(block)): eta for level, block, eta in model["lkj"]}, priors)
    return Specification(predictor, pools, get_link(model["link"]), table)


def _witnesses(spec: Specification, idata: xr.DataTree) -> Floats:
    """The first draw's predictor at rows spread over the table."""
    rows = np.linspace(0, len(spec.pools.size) - 1, _WITNESSES).astype(np.int64)
    first = read_parameters(spec, idata["posterior"].to_dataset().isel(chain=[0], draw=[0]))
    return linear_predictor(first, spec.predictor.matrices(spec.pools.frame.iloc[rows]))[0]
