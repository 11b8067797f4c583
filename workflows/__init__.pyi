# The public names. Type checkers read this file, and so does lazy_loader at run time.

from .analysis.pymc_model import pymc_model as pymc_model
from .api.analysis import Fit as Fit
from .api.analysis import analyze as analyze
from .api.diagnosis import calibrate as calibrate
from .api.diagnosis import compare_families as compare_families
from .api.diagnosis import diagnose as diagnose
from .api.planning import compare_plans as compare_plans
from .api.planning import compare_tests as compare_tests
from .api.planning import demonstrate as demonstrate
from .api.planning import evaluate_plan as evaluate_plan
from .api.planning import optimize_plan as optimize_plan
from .api.planning import size_test as size_test
from .api.sensitivity import compare_priors as compare_priors
from .api.storage import load as load
from .api.study import run_study as run_study
from .datasets.examples import load_example as load_example
from .datasets.simulation import simulate as simulate
from .models.bayes.priors import Gamma as Gamma
from .models.bayes.priors import Prior as Prior
from .models.data.plan import Plan as Plan
from .models.data.record import LifeTest as LifeTest
from .models.errors import InputError as InputError
from .models.families.base import Family as Family
from .models.families.catalogue import distribution as distribution
from .models.families.exponential import Exponential as Exponential
from .models.families.lognormal import Lognormal as Lognormal
from .models.families.weibull import Weibull as Weibull
from .reading.reader import read as read

__version__: str
