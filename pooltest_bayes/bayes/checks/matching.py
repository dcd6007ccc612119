"""Whether draws are a given PyMC model's posterior, and those draws in the model's own order."""

from typing import Any, NoReturn

import numpy as np
import xarray as xr
from pymc.pytensorf import extract_obs_data

from ...messages import Message, PoolTestError, first_few
from ..model.origin import PREVALENCE, Origin
from ..model.uses import interpreted

_SAMPLE, _LEAST_DRAWS, _N_TRIED = ("chain", "draw"), 10, 5
_DENSITY_TOLERANCE = 0.01
# With these steps beside NUTS, its record of the density is from part of the way through a draw.
_OTHER_STEPS = {"accept", "accepted", "nstep_in", "p_jump"}


def matched_draws(model: Any, origin: Origin, idata: Any) -> xr.DataTree:
    """A copy of `idata` whose posterior is in the model's order. Draws from any other model are refused."""
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata.children:
        raise PoolTestError(Message("extended.no_posterior"))
    if str(idata.attrs.get("software", "")).startswith("pooltest_bayes"):
        raise PoolTestError(Message("extended.our_own_draws"))
    tree, posterior = idata.copy(), idata["posterior"].to_dataset()
    if not set(_SAMPLE) <= set(posterior.dims) or posterior.sizes["draw"] < _LEAST_DRAWS:
        raise PoolTestError(Message("extended.few_draws", least=_LEAST_DRAWS))
    _check_names(model, origin, posterior)
    posterior = _in_order(model, origin, posterior)
    _check_observed(model, tree)
    tree["posterior"] = xr.DataTree(posterior)
    places = np.linspace(0, posterior.sizes["chain"] * posterior.sizes["draw"] - 1, _N_TRIED).astype(int)
    tried = [dict(zip(_SAMPLE, divmod(int(place), posterior.sizes["draw"]), strict=True)) for place in places]
    points = [posterior.isel(place) for place in tried]
    _check_deterministics(model, origin, points)
    _check_terms(model, origin, points[0])
    _check_density(model, tree, points)
    return tree


def _refuse(reason: Message) -> NoReturn:
    raise PoolTestError(Message("extended.other_posterior", reason=reason))


def _check_names(model: Any, origin: Origin, posterior: xr.Dataset) -> None:
    needed = [each.name for each in (*model.free_RVs, *origin.built(model.deterministics))]
    is_spare = {PREVALENCE} & origin.variables  # it is large, and follows from the rest
    if missing := [name for name in needed if name not in posterior and name not in is_spare]:
        raise PoolTestError(Message("extended.lacks_variables", names=first_few(missing)))
    # Samplers may also keep a variable on its unconstrained scale, under a name that ends in two underscores.
    if extra := [name for name in map(str, posterior) if name not in model.named_vars and not name.endswith("__")]:
        _refuse(Message("extended.extra_variables", names=first_few(extra)))
    for name in needed:
        if name in posterior and not np.isfinite(posterior[name]).all():
            raise PoolTestError(Message("extended.missing_draws", name=name))


def _in_order(model: Any, origin: Origin, posterior: xr.Dataset) -> xr.Dataset:
    for dim in (dim for dim in posterior.dims if model.coords.get(dim) is not None):
        wanted, found = ([str(label) for label in each] for each in (model.coords[dim], posterior[dim].to_numpy()))
        if wanted == found:
            continue
        if sorted(wanted) == sorted(found) and len(set(found)) == len(found):
            place = {label: i for i, label in enumerate(found)}
            posterior = posterior.isel({dim: [place[label] for label in wanted]})
        elif dim in origin.dims:
            _refuse(Message("extended.other_labels", name=dim, labels=first_few(sorted(set(wanted) ^ set(found)))))
    arrays = {}
    for name, draws in posterior.items():
        dims = model.named_vars_to_dims.get(name, ())
        is_labelled = set(draws.dims) == {*_SAMPLE, *dims}
        if not set(_SAMPLE) <= set(draws.dims) or (dims and name in origin.variables and not is_labelled):
            _refuse(Message("extended.other_dimensions", name=name, dims=draws.dims))
        arrays[name] = draws.transpose(*_SAMPLE, *(dims if is_labelled else [...]))
    return posterior.assign(arrays)


def _check_observed(model: Any, tree: xr.DataTree) -> None:
    if "observed_data" not in tree.children:
        return
    stored = tree["observed_data"].to_dataset()
    if extra := [str(name) for name in stored if name not in model.named_vars]:
        _refuse(Message("extended.extra_data", names=first_few(extra)))
    for variable in model.observed_RVs:
        data = np.ravel(extract_obs_data(model.rvs_to_values[variable]))
        if variable.name not in stored or not np.array_equal(data, np.ravel(stored[variable.name]), equal_nan=True):
            _refuse(Message("extended.other_data", name=variable.name))


def _evaluate(model: Any, outputs: list[Any], points: list[xr.Dataset]) -> list[list[np.ndarray]]:
    function = interpreted(model.free_RVs, outputs)
    try:
        with np.errstate(all="ignore"):
            return [function(*(np.asarray(at[each.name], each.dtype) for each in model.free_RVs)) for at in points]
    except (TypeError, ValueError, IndexError):
        _refuse(Message("extended.other_shapes"))


def _evaluate_density(model: Any, outputs: Any, points: list[xr.Dataset]) -> list[Any]:
    """Evaluate log-densities at some draws, which are first put on the unconstrained scale that PyMC expects."""
    unconstrained = [
        each if (transform := model.rvs_to_transforms[each]) is None else transform.forward(each, *each.owner.inputs)
        for each in model.free_RVs
    ]
    density = interpreted([model.rvs_to_values[each] for each in model.free_RVs], outputs)
    with np.errstate(all="ignore"):
        return [density(*values) for values in _evaluate(model, unconstrained, points)]


def _check_deterministics(model: Any, origin: Origin, points: list[xr.Dataset]) -> None:
    """Recompute the derived variables, from which the tables are made. Other data or another link would change them."""
    kept = [each for each in origin.built(model.deterministics) if each.name in points[0]]
    for point, values in zip(points, _evaluate(model, kept, points), strict=True):
        for variable, value in zip(kept, values, strict=True):
            stored = point[variable.name].to_numpy()
            if stored.shape != value.shape or not np.allclose(stored, value, rtol=1e-4, atol=1e-7):
                _refuse(Message("extended.does_not_follow", name=variable.name))


def _check_terms(model: Any, origin: Origin, point: xr.Dataset) -> None:
    """Refuse a likelihood with more terms than data, as when a CustomDist broadcasts a column of results."""
    for variable in origin.own(model.observed_RVs):
        [[terms]] = _evaluate_density(model, model.logp([variable], sum=False), [point])
        if terms.size > (values := extract_obs_data(model.rvs_to_values[variable])).size:
            raise PoolTestError(
                Message("extended.repeated_terms", name=variable.name, shape=str(values.shape), n=terms.size)
            )


def _check_density(model: Any, tree: xr.DataTree, points: list[xr.Dataset]) -> None:
    """Compare the model's log-density with the sampler's record, the only sign of other priors or sizes."""
    statistics = tree["sample_stats"].to_dataset() if "sample_stats" in tree.children else xr.Dataset()
    name = next((name for name in ("lp", "logp") if name in statistics and statistics[name].ndim == 2), None)
    if name is None or model.discrete_value_vars or _OTHER_STEPS & set(statistics):
        return
    try:
        recorded = np.array([float(statistics[name].sel({dim: at[dim] for dim in _SAMPLE})) for at in points])
    except KeyError:
        _refuse(Message("extended.other_statistics"))
    found = np.array(_evaluate_density(model, model.logp(), points))
    known = np.isfinite(found)  # a draw that was rounded to its bound cannot be mapped back
    # Samplers differ by a constant, and some record the density's negative.
    if known.any() and min(np.ptp((found + sign * recorded)[known]) for sign in (-1, 1)) > _DENSITY_TOLERANCE:
        _refuse(Message("extended.other_density"))
