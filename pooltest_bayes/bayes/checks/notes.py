"""What a reader of a converged fit should still be told."""

import xarray as xr

from ...messages import Message
from ...priors.accuracy import ACCURACY, little_learnt
from ..model.specification import Specification
from ..model.variables import scalar_name


def fit_notes(spec: Specification, posterior: xr.Dataset) -> list[Message]:
    """Cautions that the test's accuracy rests on its prior, or that a surface needs a larger basis."""
    priors, notes = spec.priors.scalars, []
    vague = [name for name in ACCURACY if name in priors and little_learnt(priors[name], posterior[name].to_numpy())]
    if vague:
        notes.append(Message("checks.accuracy_from_prior", names=[Message(f"pools.the_{name}") for name in vague]))
    for smooth in spec.predictor.smooths:
        notes += smooth.cautions([posterior[scalar_name(row)].to_numpy() for row in smooth.scalar_names])
    return notes
