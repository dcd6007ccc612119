"""What a reader of a converged fit should still be told."""

import numpy as np
import xarray as xr

from ...formula.smooth.process import Process
from ...messages.message import Message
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
        if isinstance(smooth.basis, Process):
            length = np.median(posterior[scalar_name(smooth.scalar_names[1])])
            if length < smooth.basis.shortest_length:
                notes.append(Message("checks.small_basis", term=smooth.label, k=2 * smooth.basis.width))
    return notes
