"""Analyse and plan censored life tests with competing causes of failure.

Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifetest.analysis.fit import Fit
    from lifetest.analysis.inference_data import pymc_model
    from lifetest.analysis.run import analyze
    from lifetest.analysis.storage import load
    from lifetest.checks.calibration import calibrate
    from lifetest.checks.diagnosis import diagnose
    from lifetest.checks.families import compare_families
    from lifetest.datasets.jute import load_example
    from lifetest.models.bayes.priors import Gamma, Prior
    from lifetest.models.data.plan import Plan
    from lifetest.models.data.record import LifeTest
    from lifetest.models.errors import InputError
    from lifetest.models.families.exponential import Exponential
    from lifetest.models.families.weibull import Weibull
    from lifetest.planning.comparison import compare_plans, compare_tests
    from lifetest.planning.evaluation import evaluate_plan
    from lifetest.planning.optimum import optimize_plan
    from lifetest.planning.sizing import size_test
    from lifetest.reading.reader import read
    from lifetest.sensitivity.comparison import compare_priors
    from lifetest.simulation import simulate
    from lifetest.study.run import run_study

_HOMES = {
    "Exponential": "models.families.exponential",
    "Fit": "analysis.fit",
    "Gamma": "models.bayes.priors",
    "InputError": "models.errors",
    "LifeTest": "models.record",
    "Plan": "models.plan",
    "Prior": "models.bayes.priors",
    "Weibull": "models.families.weibull",
    "analyze": "analysis.run",
    "calibrate": "checks.calibration",
    "compare_families": "checks.families",
    "compare_plans": "planning.comparison",
    "compare_priors": "sensitivity.comparison",
    "compare_tests": "planning.comparison",
    "diagnose": "checks.diagnosis",
    "evaluate_plan": "planning.evaluation",
    "load": "analysis.storage",
    "load_example": "datasets.jute",
    "optimize_plan": "planning.optimum",
    "pymc_model": "analysis.inference_data",
    "read": "reading.reader",
    "run_study": "study.run",
    "simulate": "simulation",
    "size_test": "planning.sizing",
}
__all__ = [
    "Exponential",
    "Fit",
    "Gamma",
    "InputError",
    "LifeTest",
    "Plan",
    "Prior",
    "Weibull",
    "analyze",
    "calibrate",
    "compare_families",
    "compare_plans",
    "compare_priors",
    "compare_tests",
    "diagnose",
    "evaluate_plan",
    "load",
    "load_example",
    "optimize_plan",
    "pymc_model",
    "read",
    "run_study",
    "simulate",
    "size_test",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
