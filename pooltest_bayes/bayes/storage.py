"""A fit as one netCDF file: ArviZ's groups, the pools, and a JSON description of the model.

The model matrices are rebuilt from the formula and the pools. A stored predictor for each row confirms that they came
out as they were, so a change to a default, such as a spline's knots, needs a new format and a migration here.

Format 1 trained transforms such as scale() on rows, whatever their `n_pools`, and stored the predictor of 100 rows.
"""

import io
import json
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats
from ..core.files import writing
from ..core.links import get_link
from ..data.files.reading import FilePath
from ..data.geo.coordinates import Coordinates, read_coordinates
from ..data.pools.checked import NUMBERS, LeftOut, Pools
from ..formula.parameters import linear_predictor
from ..formula.parse import parse_formula
from ..formula.predictor import build_predictor
from ..messages.errors import DataError, PoolTestError, PoolTestWarning
from ..priors.prior import BoundedPrior, Prior, storable
from .checks.groupings import possible_clusters
from .model.prior_table import PriorTable
from .model.specification import Specification
from .sampler.posterior import read_parameters
from .sampler.sampling import with_arviz_names
from .sampler.settings import Sampler
from .stored_columns import decode_column, decode_value, encode_column, encode_value
from .stored_groups import aligned, with_storable_labels

FORMAT = 2
_VERSION, _MODEL, _POOLS = "pooltest_format", "pooltest_model", "pooltest_pools"
_COORDINATES = ("pooltest_east", "pooltest_north")
_WITNESS, _FORMAT_1_WITNESSES = "witness", 100
# We write no compression, so arrays far larger than their file are not ours. The margin allows for a repacked copy.
_MOST_GROWTH, _SMALL = 20, 50_000_000


def write_fit(path: FilePath, spec: Specification, sampler: Sampler, idata: xr.DataTree) -> None:
    pools, priors = spec.pools, spec.priors
    # Other columns may hold names or addresses, which should not travel with a fit.
    needed = {*spec.predictor.formula.columns, *possible_clusters(spec)}
    encoded = {name: encode_column(pools.frame[name]) for name in pools.frame if name in needed}
    arrays = {name: getattr(pools, name) for name in (*NUMBERS, "pool", "retest") if getattr(pools, name) is not None}
    arrays |= {f"column_{i}": array for i, (array, _) in enumerate(encoded.values())}
    if pools.coordinates:
        # As extra columns, which a release that knows nothing of maps reads and ignores.
        for axis, degrees in zip(_COORDINATES, pools.coordinates.degrees.T, strict=True):
            arrays[f"column_{len(encoded)}"], _ = encoded[axis] = encode_column(pd.Series(degrees))
    arrays[_WITNESS] = _witnesses(spec, idata)
    model = {
        "formula": spec.predictor.formula.text,
        "link": spec.link.name,
        "sampler": asdict(sampler),
        "priors": {name: storable(prior) for name, prior in priors.by_name.items()},
        "bounds": {name: [str(float(each.lower)), str(float(each.upper))] for name, each in priors.scalars.items()},
        "lkj": [[*key, eta] for key, eta in priors.lkj.items()],
        "columns": {name: about for name, (_, about) in encoded.items()},
        "left_out": [[each.reason, list(map(encode_value, each.rows))] for each in pools.left_out],
        "steps": pools.steps,
        "coordinates": pools.coordinates and pools.coordinates.names,
        "retest_accuracy": pools.retest_accuracy,
        "trained_on_rows": spec.trained_on_rows,
    }
    tree = idata.copy()
    tree["posterior"] = xr.DataTree(with_storable_labels(idata["posterior"].to_dataset()))
    tree[_POOLS] = xr.DataTree(xr.Dataset({name: ("row", array) for name, array in arrays.items()}))
    tree.attrs = {**idata.attrs, _VERSION: FORMAT, _MODEL: json.dumps(model)}
    checksums = {
        node.path: {name: {"fletcher32": True} for name, array in node.data_vars.items() if array.size and array.ndim}
        for node in tree.children.values()
    }
    # HDF5 crashes the process if a write fails, so it never touches the disk.
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf", encoding=checksums)
    with writing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def read_fit(path: FilePath) -> tuple[Specification, Sampler, xr.DataTree]:
    damaged = f"{path} is damaged, cut short or not a saved fit. Copy it again, or fit again and save."
    if not Path(path).expanduser().is_file():
        raise DataError(f"There is no file {path}. Check the name.")
    try:
        _refuse_oversized(Path(path).expanduser())
        with xr.open_datatree(Path(path).expanduser(), engine="h5netcdf", decode_cf=True) as opened:
            tree = opened.load()
    except PoolTestError:
        raise
    except MemoryError as error:
        raise DataError(f"There is not enough memory to open {path}. Close other programs, and try again.") from error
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
        stored = tree[_POOLS].to_dataset()
        if version == 1:
            model["trained_on_rows"] = True
            rows = np.linspace(0, stored.sizes["row"] - 1, _FORMAT_1_WITNESSES).astype(np.int64)
            expected = model["witnesses"]
        else:
            rows, expected = np.arange(stored.sizes["row"]), stored[_WITNESS].to_numpy()
        spec = _specification(model, stored.drop_vars(_WITNESS, errors="ignore"))
        if (posterior := aligned(spec, idata["posterior"].to_dataset())) is not None:
            idata["posterior"] = xr.DataTree(posterior)
        if posterior is None or not np.allclose(_witnesses(spec, idata)[rows], expected, rtol=1e-6, atol=1e-6):
            raise DataError(f"The model in {path} no longer matches its draws. Fit it again.")
        idata["sample_stats"] = xr.DataTree(with_arviz_names(idata["sample_stats"].to_dataset()))
        return spec, Sampler(**model["sampler"]), idata
    except PoolTestError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise DataError(damaged) from error


def _refuse_oversized(path: Path) -> None:
    """Add up what the file declares, before any of it is read."""
    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(item.nbytes) if isinstance(item, h5py.Dataset) else None)
    if sum(sizes) > max(_MOST_GROWTH * path.stat().st_size, _SMALL):
        raise DataError(
            f"{path} declares {sum(sizes) / 1e9:,.2f} GB of arrays, and the limit is {_MOST_GROWTH} times the size of "
            "the file. It is damaged or was not written by fit.save. Copy it again, or fit again and save."
        )


def _specification(model: dict[str, Any], stored: xr.Dataset) -> Specification:
    arrays: dict[str, Any] = {str(name): array.to_numpy() for name, array in stored.items()}
    columns = {
        name: decode_column(arrays.pop(f"column_{i}"), about)
        for i, (name, about) in enumerate(model["columns"].items())
    }
    if names := model.get("coordinates"):
        degrees = np.column_stack([np.asarray(columns.pop(axis), dtype=float) for axis in _COORDINATES])
        arrays["coordinates"] = Coordinates((str(names[0]), str(names[1])), degrees)
    else:  # an earlier release saved only those in the formula
        arrays["coordinates"] = read_coordinates(pd.DataFrame(columns))
    pools = Pools(
        frame=pd.DataFrame(columns, index=range(stored.sizes["row"])),
        left_out=tuple(LeftOut(reason, tuple(map(decode_value, rows))) for reason, rows in model["left_out"]),
        retest_accuracy=tuple(model["retest_accuracy"]),
        steps=tuple(map(str, model.get("steps", ()))),
        **arrays,
    )
    on_rows = bool(model["trained_on_rows"])
    formula, counts = parse_formula(model["formula"]), None if on_rows else pools.n_pools
    with warnings.catch_warnings(action="ignore", category=PoolTestWarning):  # given when the model was fitted
        predictor = build_predictor(formula, pools.frame, counts=counts, near_origins=True)
    priors = {name: Prior(**stored_prior) for name, stored_prior in model["priors"].items()}
    scalars = {name: BoundedPrior(priors[name], *map(float, ends)) for name, ends in model["bounds"].items()}
    table = PriorTable(scalars, {(level, tuple(block)): eta for level, block, eta in model["lkj"]}, priors)
    return Specification(predictor, pools, get_link(model["link"]), table, on_rows)


def _witnesses(spec: Specification, idata: xr.DataTree) -> Floats:
    """The first draw's predictor at each row."""
    first = read_parameters(spec, idata["posterior"].to_dataset().isel(chain=[0], draw=[0]))
    return linear_predictor(first, spec.cells.matrices)[0][spec.cells.of_row]
