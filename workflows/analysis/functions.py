"""Estimates for a function of the parameters that the user writes."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lifetest.analysis import answers
from lifetest.analysis.model import Model
from lifetest.common.results import Findings, Label
from lifetest.common.wording import method_title
from lifetest.models.bayes.existence import TailProbe, heavy_tailed
from lifetest.models.bayes.losses import MEDIAN, Draws, Loss, parse_losses
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantities import Quantity


class _ByCause(dict[str, Array]):
    def __missing__(self, cause: Any) -> Array:
        raise InputError(
            f"The function asks for the cause {shown(cause)}, but it gets {listed(self)}."
        )


def on_lifetimes(function: Callable[..., Any], model: Model) -> Callable[[ParameterBatch], Array]:
    """Wrap a function of dicts such as `rate` or `shape` so that it takes a batch."""
    if not callable(function):
        raise InputError(
            f"Expected a function such as lambda rate: rate['1'], but got {shown(function)}."
        )
    names = [label.quantity.partition(":")[0] for label in model.parameters]
    available = list(dict.fromkeys(name for name in names))
    arguments = inspect.signature(function).parameters
    needed = [
        name for name, each in arguments.items() if name in available or each.default is each.empty
    ]
    # With one kind of parameter there is no doubt about what a lone argument means.
    wanted = available if len(available) == len(needed) == 1 else needed
    if not wanted or not set(wanted) <= set(available):
        raise InputError(
            f"Name the function's arguments among {listed(available)}, not {listed(needed)}."
        )

    def evaluate(at: ParameterBatch) -> Array:
        values = {name: _ByCause() for name in available}
        with np.errstate(all="ignore"):
            # With conditions, the first row of each name stands for it.
            for name, label, row in zip(
                names, model.parameters, model.model_spec.natural(at.linked()), strict=True
            ):
                values[name].setdefault(label.cause or "", row)
            given = {argument: values[name] for argument, name in zip(needed, wanted, strict=True)}
            result = np.asarray(function(**given), dtype=float)
        if result.shape != (len(at),):
            raise InputError(
                f"The function gets arrays of {len(at):,} draws and must return one value for "
                f"each, but it returned shape {result.shape}."
            )
        return result

    return evaluate


def as_quantity(
    evaluate: Callable[[ParameterBatch], Array], name: str, draws: ParameterBatch
) -> Quantity:
    """On the log scale if the function is positive throughout the posterior."""
    if (evaluate(draws) > 0).all():
        return Quantity(
            QuantityName(QuantityKind.FUNCTION, name), [None], lambda at: np.log(evaluate(at))[None]
        )
    return Quantity(
        QuantityName(QuantityKind.FUNCTION, name), [None], lambda at: evaluate(at)[None], np.asarray
    )


def estimate(
    posterior: answers.Posterior,
    function: Callable[..., Any],
    name: str,
    losses: str | Iterable[str],
    level: float,
) -> Findings:
    """Rows from the exact posterior, from the draws, and by the delta method."""
    out, model, chosen = Findings(), posterior.model, parse_losses(losses)
    evaluate = on_lifetimes(function, model)
    sources = {posterior.source or "": posterior.points(2**17)}
    if posterior.chains is not None:
        sources["mcmc"] = posterior.chains.draws
    probe = TailProbe(model.problem, posterior.usual, evaluate)
    if not model.undetermined:
        answers.add_delta(out, model, as_quantity(evaluate, name, posterior.usual), level)
    else:
        out.note("A cause has no MLE, so there is no frequentist result.")
    for source, points in sources.items():
        values = evaluate(points)
        if np.isnan(values).any():
            raise InputError(
                f"The function is undefined (NaN) for {np.isnan(values).mean():.2%} of the "
                "posterior."
            )
        draws = Draws(values, by_arviz=source == "mcmc")
        for loss in chosen:
            if reason := _obstacle(loss, values, probe):
                out.note(f"{method_title(loss.name)} of {name} is left out: {reason}.")
            else:
                out.estimate(Label(name, None), loss.name, source, loss.estimate(draws))
        out.interval(Label(name, None), "hpd", source, level, draws.hpd(level))
    return out


def _obstacle(loss: Loss, values: Array, probe: TailProbe) -> str | None:
    if loss == MEDIAN:
        return None
    if loss.kind == "gelf" and (values <= 0).any():
        return "GELF needs a positive quantity"
    if not probe.finite(loss):
        return "it does not exist, because the expectation diverges in the posterior's tail"
    if not probe.finite(loss, moment=2) or heavy_tailed(loss, values):
        return "an average over draws would have infinite variance"
    return None
