from .bayes.distribution import PooledBernoulli as PooledBernoulli
from .bayes.fit import BayesFit as BayesFit
from .bayes.priors import Prior as Prior
from .bayes.regression import build_model as build_model
from .bayes.regression import pool_reg_bayes as pool_reg_bayes
from .core.errors import ConvergenceWarning as ConvergenceWarning
from .core.errors import DataError as DataError
from .core.errors import DataWarning as DataWarning
from .core.errors import FormulaError as FormulaError
from .core.errors import PoolTestError as PoolTestError
from .core.errors import PoolTestWarning as PoolTestWarning
from .prevalence.clustered import hier_pool_prev as hier_pool_prev
from .prevalence.compare import compare_prevalence as compare_prevalence
from .prevalence.level_tables import PrevalenceLevels as PrevalenceLevels
from .prevalence.overall import overall_prevalence as overall_prevalence
from .prevalence.plain import pool_prev as pool_prev
from .prevalence.predict import get_prevalence as get_prevalence
from .prevalence.vector_index import vector_index as vector_index
from .simulate.survey import Survey as Survey
from .simulate.survey import example_survey as example_survey
from .simulate.survey import simulate_survey as simulate_survey

__version__: str
