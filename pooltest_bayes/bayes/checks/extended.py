"""What can be checked of a model that the user extended, with no knowledge of its likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ..sampler.convergence import MOST_EFFECT_R_HAT, largest_split_r_hat
from .result import Check, Verdict

_FEW_ELEMENTS = 10
_FORMULA_ONLY = "The tables give the prevalence that the formula describes."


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
    """The draws with a flag that samplers name differently, or None if it was not recorded."""
    statistics = idata["sample_stats"].to_dataset() if "sample_stats" in idata.children else xr.Dataset()
    return next((int(statistics[name].sum()) for name in names if name in statistics), None)


def predictor_check(uses: Mapping[str, str]) -> Check:
    """Whether the formula's prevalence is the one that the data were given."""
    table = pd.DataFrame({"likelihood": list(uses), "use of prevalence": list(uses.values())})
    direct, altered = (", ".join(name for name in uses if uses[name] == kind) for kind in ("direct", "altered"))
    verdict: Verdict
    if direct and altered:
        verdict, text = "caution", f"It is that of {direct}. They leave out what the model adds to it for {altered}."
    elif direct:
        verdict, text = "pass", f"It reaches {direct} unchanged."
    elif altered:
        verdict = "fail"
        text = (
            f"The model changes it before it reaches {altered}, so they leave out your terms and are not the "
            "prevalence in the pools. Move those terms into the formula, or work out prevalence from the draws."
        )
    else:
        verdict = "caution"
        text = (
            "That is the prevalence in the pools only if the model neither scales it nor adds terms to it in "
            f"{', '.join(uses)}, which could not be checked."
        )
    return Check("Predictor", verdict, f"{_FORMULA_ONLY} {text}", table)


def results_check(found: Sequence[Sequence[str]], others: Sequence[str]) -> Check:
    """`found` has the likelihoods behind each copy of the table's pools. The `others` also inform the formula."""
    names = list(dict.fromkeys(name for copy in found for name in copy))
    roles = ["the table's results"] * len(names) + ["not known"] * len(others)
    table, by = pd.DataFrame({"likelihood": [*names, *others], "observes": roles}), " and ".join(names)
    verdict: Verdict
    if len(found) > 1:
        verdict = "fail"
        text = (
            f"The table's results are observed more than once, by {by}, so the intervals are too narrow. "
            "Observe each pool once; build_model does so itself unless observe=False. "
            "If these are other pools with the same results, give them rows of their own in the table."
        )
    elif not found:
        verdict = "caution"
        text = (
            "The model was not seen to observe the table's pools, with their sizes and results. Counts of pools, and "
            "any statement that none was positive, describe the table and may not describe the data that were fitted."
        )
    elif others:
        verdict = "caution"
        text = (
            f"The counts of pools are those of {by}. Prevalence also rests on {', '.join(others)}, "
            "which must not count the same specimens again."
        )
    else:
        verdict, text = "pass", f"The table's results are observed once, by {by}."
    return Check("Results observed", verdict, text, table)


def unchecked_likelihood(names: Sequence[str]) -> Check:
    text = (
        "The model was extended in PyMC, so its priors and its fit to the data were not checked. "
        "Check them with ArviZ, from fit.idata_with('posterior_predictive', 'prior_predictive')."
    )
    return Check("Fit to the data", "caution", text, pd.DataFrame({"likelihood": list(names)}))
