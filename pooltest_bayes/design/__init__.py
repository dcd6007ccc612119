"""Planning a survey: how many sites, how many pools, how large, and who goes in which."""

from .assign import assign_pools
from .cost import Costs, Optimum, optimise
from .detection import DetectionErrors, detection_errors, sites_to_detect
from .pilot import from_pilot
from .pooling import Catch, Design
from .precision import design_effect, fisher_information, predictive_value, standard_error
from .retesting import compare_retesting
from .size import SampleSize, power, sample_size

__all__ = [
    "Catch",
    "Costs",
    "Design",
    "DetectionErrors",
    "Optimum",
    "SampleSize",
    "assign_pools",
    "compare_retesting",
    "design_effect",
    "detection_errors",
    "fisher_information",
    "from_pilot",
    "optimise",
    "power",
    "predictive_value",
    "sample_size",
    "sites_to_detect",
    "standard_error",
]
