"""From the arguments of `compare_priors` to one model for each prior."""

from collections.abc import Callable, Mapping
from itertools import product

from lifetest.analysis.analysis import analysis_of
from lifetest.analysis.model.building import model_of, with_prior
from lifetest.analysis.model.model import Model
from lifetest.common.family_options import FamilySpec, FixSpec
from lifetest.common.options import result_of
from lifetest.common.prior_options import priors_by_name
from lifetest.common.stresses import Stresses
from lifetest.models.bayes.priors import Gamma
from lifetest.models.errors import InputError, shown

FLAT = "flat"
FITS_PRIOR = "the fit's prior"
type PriorGrid = Mapping[str, list[float]]  # two of a gamma's parameters, with the values of each


def baseline_models(
    data: object, family: FamilySpec | None, fix: FixSpec | None, stresses: Stresses | None
) -> dict[str, Model]:
    """The model under the flat prior, and then that of a fit which has a prior of its own.

    The flat model is taken even if the data cannot tell a slope, since another prior may state it.

    Args:
        data: A test, or a fit. If any other argument changes a fit's model, its prior is dropped.
    """
    if result_of(data) is None:
        return {FLAT: model_of(data, FLAT, family, fix, stresses, needs_slopes=False)}
    fitted = analysis_of(data).model
    if (family, fix, stresses) != (None, None, None):
        family, stresses = family or _families(fitted), stresses or fitted.stresses
        return {FLAT: model_of(fitted.data, FLAT, family, fix, stresses, needs_slopes=False)}
    flat = with_prior(fitted, FLAT, needs_slopes=False)
    if fitted.priors == flat.priors and fitted.earlier_test is None:
        return {FLAT: flat}
    return {FLAT: flat, FITS_PRIOR: fitted}


def with_other_priors(
    baseline: dict[str, Model], priors: object, grid: PriorGrid
) -> dict[str, Model]:
    """By the name of each prior: the `baseline_models`, the user's `priors`, and then the grid."""
    flat, models = baseline[FLAT], dict(baseline)
    for name, prior in (priors_by_name(priors, flat.data.causes) | _grid_priors(grid)).items():
        models[name] = with_prior(flat, prior, needs_slopes=False)
    if len(models) < 2 or models[FLAT].priors != flat.priors:
        raise InputError(
            "Give priors or a grid to compare with the flat prior, which keeps the name 'flat'."
        )
    return models


def _families(model: Model) -> FamilySpec:
    return {cause: model.cause_models[j].family for j, cause in enumerate(model.data.causes)}


def _grid_priors(grid: PriorGrid) -> dict[str, Gamma]:
    """A gamma for each pair of values, named as "shape 2, rate 1500". The second varies fastest."""
    if not grid:
        return {}
    make_gamma = _gamma_maker(grid)
    gammas = {}
    for pair in product(*grid.values()):
        arguments = dict(zip(grid, pair, strict=True))
        gamma = make_gamma(**arguments)  # first, since it refuses what is no number
        name = ", ".join(f"{key} {float(value):.6g}" for key, value in arguments.items())
        gammas[name] = gamma
    return gammas


def _gamma_maker(grid: PriorGrid) -> Callable[..., Gamma]:
    """The constructor that takes the grid's two parameters. A grid that has none is refused."""
    makers: dict[frozenset[str], Callable[..., Gamma]] = {
        frozenset({"shape", "rate"}): Gamma,
        frozenset({"mean", "sd"}): Gamma.from_moments,
    }
    make_gamma = makers.get(frozenset(grid))
    if make_gamma is None or not all(map(_has_distinct_values, grid.values())):
        raise InputError(
            "grid needs distinct values for 'shape' and 'rate', or 'mean' and 'sd', but got "
            f"{shown(grid)}."
        )
    return make_gamma


def _has_distinct_values(values: list[float]) -> bool:
    return bool(values) and len(set(values)) == len(values)
