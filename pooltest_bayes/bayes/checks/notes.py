"""What a reader of a converged fit should still be told."""

import numpy as np
import xarray as xr

from ...formula.smooth.process import Process
from ...priors.accuracy import ACCURACY, little_learnt
from ..model.specification import Specification
from ..model.variables import scalar_name


def fit_notes(spec: Specification, posterior: xr.Dataset) -> list[str]:
    """A sentence or two for each caution."""
    priors, notes = spec.priors.scalars, []
    vague = [name for name in ACCURACY if name in priors and little_learnt(priors[name], posterior[name].to_numpy())]
    if vague:
        notes.append(
            f"The data added little to the prior on {' and '.join(vague)}, as is usual. "
            "Prevalence rests on that prior, so base it on a validation study."
        )
    for smooth in spec.predictor.smooths:
        if isinstance(smooth.basis, Process):
            length = np.median(posterior[scalar_name(smooth.scalar_names[1])])
            if length < smooth.basis.shortest_length:
                notes.append(
                    f"{smooth.label} varies over shorter distances than its basis can follow. "
                    f"Fit again with k={2 * smooth.basis.width}."
                )
    return notes
