"""Lifetime families: named parameters and a cumulative hazard. Start with base.py."""

# A family registers its name as its file is imported. Messages list the names in this order.
# isort: off
from lifetest.models.families import exponential, weibull, lognormal, burr, frechet  # noqa: F401
from lifetest.models.families import gamma, generalized_exponential, gompertz  # noqa: F401
