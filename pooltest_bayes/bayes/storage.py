"""A fit as one netCDF file: ArviZ's groups, the pools, and a JSON description of the model.

The model matrices are rebuilt from the formula and the pools. A checksum for each row confirms that they came out as
they were, so a change to a default, such as a spline's knots, needs a new format and a step in stored_formats.py.
What depends on the meaning of the columns is stored and never inferred again: the roles, periods and projections.
"""

import io
import json
import warnings
from collections.abc import Sequence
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
from ..data.cells import as_number
from ..data.files.reading import FilePath
from ..data.geo.coordinates import Coordinates, read_coordinates
from ..data.pools.checked import NUMBERS, Caution, LeftOut, Pools
from ..data.roles.roles import Roles
from ..formula.parameters import linear_predictor
from ..formula.parse import parse_formula
from ..formula.predictor import build_predictor
from ..messages import DataError, Message, PoolTestError, PoolTestWarning, as_message, decode, encode
from ..priors.joint import JointPrior
from ..priors.prior import BoundedPrior, Prior, storable
from .model.prior_table import PriorTable
from .model.specification import Specification
from .model.variables import level_variables
from .sampler.posterior import read_parameters
from .sampler.sampling import with_arviz_names
from .sampler.settings import Sampler
from .stored_columns import decode_column, decode_value, encode_column, encode_value
from .stored_formats import CHECKSUM, stored_checksums, upgraded

FORMAT = 3
_VERSION, _MODEL, _POOLS = "pooltest_format", "pooltest_model", "pooltest_pools"
_ARRAYS = (*NUMBERS, "pool", "retest")
_COORDINATES = ("pooltest_east", "pooltest_north")
# We write no compression, so arrays far larger than their file are not ours. The margin allows for a repacked copy.
_MOST_GROWTH, _SMALL = 20, 50_000_000


def write_fit(path: FilePath, spec: Specification, sampler: Sampler, idata: xr.DataTree) -> None:
    pools, priors = spec.pools, spec.priors
    needed = _columns_to_keep(spec)
    encoded = {name: encode_column(pools.frame[name]) for name in pools.frame if name in needed}
    arrays = {name: getattr(pools, name) for name in _ARRAYS if getattr(pools, name) is not None}
    arrays |= {f"column_{i}": array for i, (array, _) in enumerate(encoded.values())}
    if pools.coordinates:
        # As extra columns, which a release that knows nothing of maps reads and ignores.
        for axis, degrees in zip(_COORDINATES, pools.coordinates.degrees.T, strict=True):
            arrays[f"column_{len(encoded)}"], _ = encoded[axis] = encode_column(pd.Series(degrees))
    arrays[CHECKSUM] = _checksums(spec, idata)
    model = {
        "formula": spec.predictor.formula.text,
        "link": spec.link.name,
        "sampler": asdict(sampler),
        "priors": {name: storable(prior) for name, prior in priors.by_name.items()},
        "bounds": {name: [str(float(each.lower)), str(float(each.upper))] for name, each in priors.scalars.items()},
        "lkj": [[*key, eta] for key, eta in priors.lkj.items()],
        "joint": priors.joint and {name: np.asarray(value).tolist() for name, value in vars(priors.joint).items()},
        "prior_set": [priors.set_name, priors.own],
        "columns": {name: about for name, (_, about) in encoded.items()},
        "left_out": [[encode(each.reason), list(map(encode_value, each.rows))] for each in pools.left_out],
        "steps": encode(pools.steps),
        "sharing": pools.sharing,
        "cautions": [encode(each.reason) for each in pools.cautions],
        "roles": vars(pools.roles),
        "smooths": spec.predictor.settings,
        "coordinates": pools.coordinates and pools.coordinates.names,
        "retest_accuracy": pools.retest_accuracy,
        "trained_on_rows": spec.trained_on_rows,
    }
    tree = idata.copy()
    tree["posterior"] = xr.DataTree(with_storable_labels(idata["posterior"].to_dataset()))
    tree[_POOLS] = xr.DataTree(xr.Dataset({name: ("row", array) for name, array in arrays.items()}))
    tree.attrs = {**idata.attrs, _VERSION: FORMAT, _MODEL: json.dumps(model)}
    encoding = {
        node.path: {name: {"fletcher32": True} for name, array in node.data_vars.items() if array.size and array.ndim}
        for node in tree.children.values()
    }
    # HDF5 crashes the process if a write fails, so it never touches the disk.
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    with writing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def read_fit(path: FilePath) -> tuple[Specification, Sampler, xr.DataTree]:
    damaged = Message("saved.damaged", path=path)
    if not Path(path).expanduser().is_file():
        raise DataError(Message("saved.no_file", path=path))
    try:
        _refuse_oversized(Path(path).expanduser())
        with xr.open_datatree(Path(path).expanduser(), engine="h5netcdf", decode_cf=True) as opened:
            tree = opened.load()
    except PoolTestError:
        raise
    except MemoryError as error:
        raise DataError(Message("saved.no_memory", path=path)) from error
    except Exception as error:  # HDF5 reports damage as almost any kind of error
        raise DataError(damaged) from error
    version = tree.attrs.pop(_VERSION, None)
    if not isinstance(version, int | np.integer):
        raise DataError(Message("saved.foreign", path=path))
    if version > FORMAT:
        raise DataError(Message("saved.newer", path=path, version=version, known=FORMAT))
    try:
        model, idata = json.loads(tree.attrs.pop(_MODEL)), tree.drop_nodes(_POOLS)
        stored = tree[_POOLS].to_dataset()
        rows, expected = stored_checksums(int(version), model, stored)
        spec = _specification(int(version), model, stored)
        if (posterior := aligned(spec, idata["posterior"].to_dataset())) is not None:
            idata["posterior"] = xr.DataTree(posterior)
        if posterior is None or not np.allclose(_checksums(spec, idata)[rows], expected, rtol=1e-6, atol=1e-6):
            raise DataError(Message("saved.mismatch", path=path))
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
        raise DataError(Message("saved.oversized", path=path, gigabytes=sum(sizes) / 1e9, limit=_MOST_GROWTH))


def _columns_to_keep(spec: Specification) -> set[str]:
    """Those of the formula, and the places and times by which a fit is checked.

    Other columns may hold people's names, and a place that hardly any pools share may be an address.
    """
    frame, roles = spec.pools.frame, spec.pools.roles
    most = spec.pools.tested.n_pools.sum() / 2
    places = [name for name in roles.places if name in frame and frame[name].nunique() <= most]
    return {*spec.predictor.formula.columns, *places, *roles.time}


def _message(stored: Any) -> Message:
    """Formats 1 and 2 hold plain text here."""
    return as_message(json.loads(json.dumps(stored), object_hook=decode))


def _specification(version: int, model: dict[str, Any], stored: xr.Dataset) -> Specification:
    arrays: dict[str, Any] = {str(name): array.to_numpy() for name, array in stored.items()}
    columns = {
        name: decode_column(arrays.pop(f"column_{i}"), about)
        for i, (name, about) in enumerate(model["columns"].items())
    }
    degrees = [np.asarray(columns.pop(axis), dtype=float) for axis in _COORDINATES if model.get("coordinates")]
    frame = pd.DataFrame(columns, index=range(stored.sizes["row"]))
    model = upgraded(version, model, frame)
    roles = Roles.restore(model["roles"])
    if names := model["coordinates"]:
        coordinates: Coordinates | None = Coordinates((str(names[0]), str(names[1])), np.column_stack(degrees))
    else:  # an earlier release saved only those in the formula
        coordinates = read_coordinates(frame, roles) if version < 3 else None
    pools = Pools(
        frame=frame,
        left_out=tuple(LeftOut(_message(reason), tuple(map(decode_value, rows))) for reason, rows in model["left_out"]),
        retest_accuracy=tuple(model["retest_accuracy"]),
        steps=tuple(map(_message, model["steps"])),
        cautions=tuple(Caution(_message(reason)) for reason in model.get("cautions", ())),
        sharing=tuple(model.get("sharing", ())),
        coordinates=coordinates,
        roles=roles,
        **{name: arrays[name] for name in _ARRAYS if name in arrays},
    )
    on_rows = bool(model["trained_on_rows"])
    formula, counts = parse_formula(model["formula"]), None if on_rows else pools.n_pools
    with warnings.catch_warnings(action="ignore", category=PoolTestWarning):  # given when the model was fitted
        predictor = build_predictor(formula, pools.frame, counts=counts, near_origins=True, settings=model["smooths"])
    priors = {name: Prior(**stored_prior) for name, stored_prior in model["priors"].items()}
    scalars = {name: BoundedPrior(priors[name], *map(float, ends)) for name, ends in model["bounds"].items()}
    lkj = {(level, tuple(block)): eta for level, block, eta in model["lkj"]}
    if joint := model.get("joint"):
        joint = JointPrior(joint["columns"], np.array(joint["mean"], float), np.array(joint["factor"], float))
    set_name, own = model.get("prior_set", (None, ()))
    table = PriorTable(scalars, lkj, priors, joint=joint, set_name=set_name, own=tuple(own))
    return Specification(predictor, pools, get_link(model["link"]), table, on_rows)


def _checksums(spec: Specification, idata: xr.DataTree) -> Floats:
    """The first draw's linear predictor at each row, which changes if the row or the model does."""
    first = read_parameters(spec, idata["posterior"].to_dataset().isel(chain=[0], draw=[0]))
    return linear_predictor(first, spec.cells.matrices)[0][spec.cells.of_row]


def with_storable_labels(draws: xr.Dataset) -> xr.Dataset:
    text = {name: index for name, index in draws.indexes.items() if index.inferred_type == "string"}
    return draws.assign_coords({name: list(map(_storable, index)) for name, index in text.items()})


def aligned(spec: Specification, posterior: xr.Dataset) -> xr.Dataset | None:
    """The draws with each level's groups in the model's order, or None if the groups are not the same."""
    for names in level_variables(spec).values():
        dim, labels = names.dims[0], list(names.level.labels)
        order = _order(posterior[dim].to_numpy().tolist(), list(map(_storable, labels)))
        if order is None:
            return None
        if order != sorted(order):  # otherwise spare a copy of the draws
            posterior = posterior.isel({dim: order})
        posterior = posterior.assign_coords({dim: labels})
    return posterior


def _order(stored: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    for key in (str, _by_value):
        position, sought = {key(label): i for i, label in enumerate(stored)}, list(map(key, wanted))
        if len(stored) == len(wanted) == len(position) and set(sought) == set(position):
            return [position[each] for each in sought]
    return None


def _by_value(label: str) -> str:
    """Format 1 kept decimals as floats, so that the group 1.50 comes back as 1.5."""
    return ":".join(str(number) if np.isfinite(number := as_number(part)) else part for part in label.split(":"))


def _storable(label: str) -> str:
    """netCDF's text is UTF-8 that ends at the first NUL."""
    return label.replace("\0", r"\x00").encode(errors="backslashreplace").decode()
