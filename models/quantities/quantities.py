"""Names from the other files of this folder, for the callers that import them from here."""

from lifetest.models.quantities.counterpart import counterpart
from lifetest.models.quantities.delta import delta_method, gradient
from lifetest.models.quantities.integrals import log_mean_life, log_shares
from lifetest.models.quantities.lives import incidence, life_quantities, log_b_life, surviving
from lifetest.models.quantities.of_parameters import parameter_quantities
from lifetest.models.quantities.quantity import Function, Quantity
from lifetest.models.quantities.shares import cause_quantities

__all__ = [
    "Function",
    "Quantity",
    "cause_quantities",
    "counterpart",
    "delta_method",
    "gradient",
    "incidence",
    "life_quantities",
    "log_b_life",
    "log_mean_life",
    "log_shares",
    "named",
    "parameter_quantities",
    "surviving",
]


def named(kind: str, argument: float) -> str:
    """The `quantity` of a question with an argument, such as "b_life:10"."""
    return f"{kind}:{float(argument)!r}".removesuffix(".0")
