"""What can be checked of a model that the user extended, with no knowledge of its likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ...messages import Message, sentences, word
from ..sampler.convergence import MOST_EFFECT_R_HAT, largest_split_r_hat
from .result import Check, Verdict

_FEW_ELEMENTS = 10


def as_parameters(columns: Mapping[str, Floats], like: xr.DataArray) -> xr.DataArray:
    """Draws (chain, draw, parameter): those of `like`, and then the columns."""
    names = pd.Index([*like["parameter"].to_numpy(), *columns], dtype=object)
    return xr.DataArray(np.dstack([like.to_numpy(), *columns.values()]), {"parameter": names}, like.dims)


def watched_elements(draws: xr.DataArray) -> dict[str, Floats]:
    """The elements of an array to diagnose in full: all of a short one, and any of a long one that mixes badly.

    A long one is held to the looser limit of group effects, as some element would pass the strict one by chance.
    """
    values = draws.to_numpy().astype(float).reshape(*draws.shape[:2], -1)
    moving = np.flatnonzero(np.ptp(values, axis=(0, 1)) > 1e-12)  # a Cholesky factor has constant elements
    if not len(moving):
        chosen = list(range(min(1, values.shape[2])))  # stuck, which its diagnostics will show
    elif len(moving) <= _FEW_ELEMENTS:
        chosen = moving.tolist()
    else:
        r_hat = np.array([largest_split_r_hat(values[:, :, i]) for i in moving])
        chosen = [] if r_hat.max() <= MOST_EFFECT_R_HAT else [int(moving[r_hat.argmax()])]

    def label(i: int) -> str:
        place = zip(draws.dims[2:], np.unravel_index(i, draws.shape[2:]), strict=True)
        return ", ".join(str(draws[dim].to_numpy()[j]) for dim, j in place)

    return {f"{draws.name}[{label(i)}]": values[:, :, i] for i in chosen}


def count_flagged(idata: xr.DataTree, names: Sequence[str]) -> int | None:
    """Count the draws that a sampler flagged under any of these names. None if it recorded no such flag."""
    statistics = idata["sample_stats"].to_dataset() if "sample_stats" in idata.children else xr.Dataset()
    return next((int(statistics[name].sum()) for name in names if name in statistics), None)


def predictor_check(uses: Mapping[str, str]) -> Check:
    """Whether the formula's prevalence is the one that the data were given."""
    table = pd.DataFrame({"likelihood": list(uses), str(Message("extended.use_column")): list(uses.values())})
    direct, altered = ([name for name in uses if uses[name] == kind] for kind in ("direct", "altered"))
    verdict: Verdict
    if direct and altered:
        verdict, text = "caution", Message("extended.partly_altered", direct=direct, altered=altered)
    elif direct:
        verdict, text = "pass", Message("extended.unchanged", names=direct)
    elif altered:
        verdict, text = "fail", Message("extended.altered", names=altered)
    else:
        verdict, text = "caution", Message("extended.use_unknown", names=list(uses))
    return Check(Message("extended.predictor"), verdict, sentences(Message("extended.formula_only"), text), table)


def results_check(found: Sequence[Sequence[str]], others: Sequence[str]) -> Check:
    """Whether the table's results are observed exactly once.

    `found` lists, for each time that they are observed, the likelihoods that do so. `others` are further likelihoods
    that use the formula's prevalence.
    """
    names = list(dict.fromkeys(name for copy in found for name in copy))
    observes = [word(Message("extended.the_results"))] * len(names)
    observes += [word(Message("extended.not_known"))] * len(others)
    table = pd.DataFrame({"likelihood": [*names, *others], "observes": observes})
    verdict: Verdict
    if len(found) > 1:
        verdict, text = "fail", Message("extended.observed_twice", names=names)
    elif not found:
        verdict, text = "caution", Message("extended.not_observed")
    elif others:
        verdict, text = "caution", Message("extended.observed_with_others", names=names, others=others)
    else:
        verdict, text = "pass", Message("extended.observed_once", names=names)
    return Check(Message("extended.results_observed"), verdict, text, table)


def unchecked_likelihood(names: Sequence[str]) -> Check:
    table = pd.DataFrame({"likelihood": list(names)})
    return Check(Message("extended.fit_to_data"), "caution", Message("extended.unchecked"), table)
