"""A user's family, known by what it computes.

Its name survives an edit, and its source would miss the globals and helpers that it reads. So the
family is *probed*: its functions are evaluated at fixed times and values of the parameters. Folders
keep the results, so the probes and the keys below belong to their format.
"""

import json
from collections.abc import Iterable
from typing import NamedTuple, TypedDict

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.study.spec import Setting

LOG_TIMES = np.log(1.1 * np.logspace(-4, 8, 49))
LOG_SCALES = np.log([1e-2, 1, 1e2, 1e4, 1e6])
# Beyond these, rounding can decide the digits, and next to no unit fails.
LOWEST_LOG_H, HIGHEST_LOG_H = -12.0, 5.0
TOLERANCE = 1e-6  # allows for another processor, or the same formula written another way

type ProbeValues = list[float | None]  # None for a value that is not finite


class Fingerprint(TypedDict):
    """One family, as JSON holds it.

    Attributes:
        declared: Its class attributes.
        probes: What it computes, for each set of values of the parameters.
        places: Where the study has it, such as "setting 1, truth 2". A study can hold two
            definitions under one name, as when the truth was made before an edit.
    """

    name: str
    declared: dict[str, object]
    probes: dict[str, ProbeValues]
    places: list[str]


class FamilyUse(NamedTuple):
    """A family that is fitted, or else is the family of the distribution `truth`."""

    family: type[Family]
    truth: Family | None = None


def is_user_defined(family: type[Family]) -> bool:
    """Whether a family is defined outside this package. A limited one goes by its base."""
    return not (family.base or family).__module__.startswith("lifetest.")


def user_families_by_place(setting: Setting) -> dict[str, FamilyUse]:
    """Each place where a setting has a user's family, as a cause's truth or as its fit."""
    uses = {}
    causes = zip(setting.truth.values(), setting.model_spec.cause_models, strict=True)
    for cause_number, (truth, cause_model) in enumerate(causes, 1):
        uses[f"setting {setting.number}, truth {cause_number}"] = FamilyUse(type(truth), truth)
        uses[f"setting {setting.number}, fit {cause_number}"] = FamilyUse(cause_model.family)
    return {place: use for place, use in uses.items() if is_user_defined(use.family)}


def fingerprints_of(settings: Iterable[Setting]) -> list[Fingerprint]:
    """One for each user's family that is fitted, and for each true distribution from one."""
    places_by_use: dict[FamilyUse, list[str]] = {}
    for setting in settings:
        for place, use in user_families_by_place(setting).items():
            places_by_use.setdefault(use, []).append(place)
    return [_fingerprint(use, places) for use, places in places_by_use.items()]


def family_names(fingerprints: Iterable[Fingerprint]) -> list[str]:
    """Each name once, in order."""
    return list(dict.fromkeys(fingerprint["name"] for fingerprint in fingerprints))


def edited_families(before: list[Fingerprint], now: list[Fingerprint]) -> list[str]:
    """The names of the families that kept their name and place, but compute something else."""
    old_by_place = {place: old for old in before for place in old["places"]}
    edited = []
    for new in now:
        in_same_places = [old_by_place[place] for place in new["places"] if place in old_by_place]
        if any(old["name"] == new["name"] and not _agree(old, new) for old in in_same_places):
            edited.append(new)
    return family_names(edited)


def _agree(old: Fingerprint, new: Fingerprint) -> bool:
    if old["declared"] != new["declared"]:
        return False
    # Another truth brings a probe of its own, which is no sign of an edit.
    for probe in old["probes"].keys() & new["probes"].keys():
        old_values = np.array(old["probes"][probe], dtype=float)
        new_values = np.array(new["probes"][probe], dtype=float)
        if old_values.shape != new_values.shape:
            return False
        if not np.allclose(old_values, new_values, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True):
            return False
    return True


def _fingerprint(use: FamilyUse, places: list[str]) -> Fingerprint:
    family = use.family.base or use.family
    declared = {
        "parameters": list(family.parameters.items()),
        "usual": {name: list(map(float, ends)) for name, ends in family.usual.items()},
        "level_spread": float(family.level_spread),
        "size": family.size,
        "closed_form": bool(family.closed_form),
    }
    points = _points_to_probe(family, use.truth)
    return {
        "name": family.name,
        "declared": json.loads(json.dumps(declared)),  # as it will come back from a folder
        "probes": {name: _probe(family, linked) for name, linked in points.items()},
        "places": places,
    }


def _points_to_probe(family: type[Family], truth: Family | None) -> dict[str, Array]:
    """Values of the parameters on the link scale: five fixed sets, and those of any truth."""
    n_parameters = len(family.parameters)
    powers_of_time = np.array([kind.power for kind in family.kinds()])
    # Lives of every order of magnitude, with the other parameters now above 1 and now below.
    points = {
        f"fixed {i}": (-1) ** i * np.linspace(0.3, 0.7, n_parameters) + powers_of_time * log_scale
        for i, log_scale in enumerate(LOG_SCALES)
    }
    if truth is not None:
        values = [getattr(truth, name) for name in family.parameters]
        # A limited truth has its fraction last, which its base family lacks.
        points[f"at {values}"] = np.array(truth.linked()[:n_parameters])
    return points


def _probe(family: type[Family], linked: Array) -> ProbeValues:
    try:
        # The probes reach far beyond where a family is of use.
        with may_be_infinite():
            parts = [*_hazard_curves(family, linked), *_shortcut_values(family, linked)]
            values = np.concatenate([np.ravel(part) for part in parts])
    except (ArithmeticError, ValueError):
        return []  # a family may refuse values that no study asks of it
    return [float(value) if np.isfinite(value) else None for value in values]


def _hazard_curves(family: type[Family], linked: Array) -> list[Array]:
    """log H at LOG_TIMES, and its slope in log time, d log H / d log t = t h / H."""
    log_H = family.log_cumulative(LOG_TIMES, list(linked))
    slope = np.exp(family.log_hazard(LOG_TIMES, list(linked)) + LOG_TIMES - log_H)
    is_in_range = (log_H > LOWEST_LOG_H) & (log_H < HIGHEST_LOG_H)
    return [np.clip(log_H, LOWEST_LOG_H, HIGHEST_LOG_H), np.where(is_in_range, slope, 0)]


def _shortcut_values(family: type[Family], linked: Array) -> list[Array]:
    """What any faster forms of the family's own give, at a few arbitrary arguments."""
    batch_of_one = [np.array([value]) for value in linked]  # as a study would pass them
    values = []
    if _overrides(family, "invert"):
        values.append(family.invert(np.array([-4.0, -1.0, 0.5]), batch_of_one, np.zeros(3)))
    if _overrides(family, "size_line"):
        values += family.size_line(batch_of_one, 0.5)
    if (log_mean := family.log_mean(batch_of_one)) is not None:
        values.append(log_mean)
    return values


def _overrides(family: type[Family], method: str) -> bool:
    defining_class = next(parent for parent in family.__mro__ if method in vars(parent))
    return defining_class is not Family
