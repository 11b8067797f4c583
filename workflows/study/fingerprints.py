"""A user's family, known by what it computes.

Its name survives an edit, and its source would miss the globals and helpers that it reads.
"""

import json
from typing import Any

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.numerics.arrays import Array
from lifetest.study.spec import Setting

# Plain values that JSON can hold. Folders keep them, so the probes below belong to their format.
Fingerprint = dict[str, Any]

LOG_TIMES = np.log(1.1 * np.logspace(-4, 8, 49))
LOG_SCALES = np.log([1e-2, 1, 1e2, 1e4, 1e6])
# Beyond these, rounding can decide the digits, and next to no unit fails.
LOWEST_LOG_H, HIGHEST_LOG_H = -12.0, 5.0
TOLERANCE = 1e-6  # allows for another processor, or the same formula written another way


def is_users(family: type[Family]) -> bool:
    """Whether a family is defined outside this package. A limited one goes by its base."""
    return not (family.base or family).__module__.startswith("lifetest.")


def users_families(setting: Setting) -> dict[str, tuple[type[Family], Family | None]]:
    """Each place where a setting has a user's family: the family, and any true distribution."""
    places: dict[str, tuple[type[Family], Family | None]] = {}
    for cause, (truth, cause_model) in enumerate(
        zip(setting.truth.values(), setting.model_spec.cause_models, strict=True), 1
    ):
        places[f"setting {setting.number}, truth {cause}"] = type(truth), truth
        places[f"setting {setting.number}, fit {cause}"] = cause_model.family, None
    return {place: pair for place, pair in places.items() if is_users(pair[0])}


def fingerprints_of(settings: list[Setting]) -> list[Fingerprint]:
    """One for each family and true distribution, with the `places` that have it.

    Places are kept because a study can hold two definitions under one name, as when the truth was
    made before an edit.
    """
    places: dict[tuple[type[Family], Family | None], list[str]] = {}
    for setting in settings:
        for place, pair in users_families(setting).items():
            places.setdefault(pair, []).append(place)
    return [_fingerprint(*pair) | {"places": where} for pair, where in places.items()]


def edited(before: list[Fingerprint], now: list[Fingerprint]) -> list[str]:
    """The names of the families that kept their name and place, but compute something else."""
    earlier = {place: old for old in before for place in old["places"]}
    names = []
    for new in now:
        olds = (earlier[place] for place in new["places"] if place in earlier)
        if any(old["name"] == new["name"] and not _agree(old, new) for old in olds):
            names.append(new["name"])
    return list(dict.fromkeys(names))


def _agree(old: Fingerprint, new: Fingerprint) -> bool:
    if old["declared"] != new["declared"]:
        return False
    # Another truth brings a probe of its own, which is no sign of an edit.
    for probe in old["probes"].keys() & new["probes"].keys():
        first, second = (np.array(each["probes"][probe], dtype=float) for each in (old, new))
        if first.shape != second.shape:
            return False
        if not np.allclose(first, second, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True):
            return False
    return True


def _fingerprint(family: type[Family], truth: Family | None) -> Fingerprint:
    family = family.base or family
    size = len(family.parameters)
    powers = np.array([kind.power for kind in family.kinds()])
    # Lives of every order of magnitude, with the other parameters now above 1 and now below.
    probes = {
        f"fixed {i}": (-1) ** i * np.linspace(0.3, 0.7, size) + powers * log_scale
        for i, log_scale in enumerate(LOG_SCALES)
    }
    if truth is not None:
        values = [getattr(truth, name) for name in family.parameters]
        probes[f"at {values}"] = np.array(truth.linked()[:size])
    declared = {
        "parameters": list(family.parameters.items()),
        "usual": {name: list(map(float, ends)) for name, ends in family.usual.items()},
        "level_spread": float(family.level_spread),
        "size": family.size,
        "closed_form": bool(family.closed_form),
    }
    return {
        "name": family.name,
        "declared": json.loads(json.dumps(declared)),
        "probes": {name: _probed(family, linked) for name, linked in probes.items()},
    }


def _probed(family: type[Family], linked: Array) -> list[float | None]:
    try:
        with np.errstate(all="ignore"):  # the probes reach far beyond where a family is of use
            values = np.concatenate([np.ravel(each) for each in _behaviour(family, list(linked))])
    except (ArithmeticError, ValueError):
        return []  # a family may refuse values that no study asks of it
    return [float(value) if np.isfinite(value) else None for value in values]


def _behaviour(family: type[Family], linked: list[Any]) -> list[Any]:
    """log H, its slope t h / H in log time, and whatever faster forms the family has of its own."""
    log_cumulative = family.log_cumulative(LOG_TIMES, linked)
    inside = (log_cumulative > LOWEST_LOG_H) & (log_cumulative < HIGHEST_LOG_H)
    slope = np.exp(family.log_hazard(LOG_TIMES, linked) + LOG_TIMES - log_cumulative)
    found = [np.clip(log_cumulative, LOWEST_LOG_H, HIGHEST_LOG_H), np.where(inside, slope, 0)]
    # The batch of one that the other forms are given in a study.
    batch = [np.array([value]) for value in linked]
    if _replaces(family, "invert"):
        found.append(family.invert(np.array([-4.0, -1.0, 0.5]), batch, np.zeros(3)))
    if _replaces(family, "size_line"):
        found += family.size_line(batch, 0.5)
    if (log_mean := family.log_mean(batch)) is not None:
        found.append(log_mean)
    return found


def _replaces(family: type[Family], method: str) -> bool:
    return next(each for each in family.__mro__ if method in vars(each)) is not Family
