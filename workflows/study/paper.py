"""The simulation study of Dutta and Kayal's paper."""

from itertools import product

from lifetest.models.data.plan import Plan
from lifetest.study.arguments import NamedPlan, StudyArguments

RATES = ((0.6, 0.8), (1, 1.5))
THRESHOLDS = ((0.5, 1), (1, 1.5))  # (t1, t2)
SIZES = ((30, 10), (30, 15), (40, 10), (40, 20))  # (n, m)
SCHEMES = ("I", "II", "III")


def paper_study() -> StudyArguments:
    """Their 48 settings, with an off-centre prior beside their IP."""
    plans = [
        NamedPlan(scheme, Plan(n, scheme, t1, t2, m=m))
        for (t1, t2), (n, m), scheme in product(THRESHOLDS, SIZES, SCHEMES)
    ]
    return StudyArguments(
        truth=RATES,
        plan=plans,
        priors=["log-flat", "ip", "ip:2"],
        losses=["linex:-0.05", "linex:0.5", "gelf:-0.05", "gelf:0.5"],
        replicates=10_000,
        bootstrap=1000,
    )
