"""Fits on disk: netCDF with arrays and JSON, and never a pickle.

The root has the attributes `lifetest_format` and `lifetest` (JSON: settings, laws, priors,
conditions, tests, tables and notes). The groups `data`, `earlier` and `draws` hold the arrays;
`posterior` and `sample_stats` are there for ArviZ. A fit by groups has the same under `part0`,
`part1` and so on. Format 3 adds the array `exposure`, which only totals have, a reading's
`advice`, a law's fixed `slopes`, and `named`, `rivals` and `prior_set_aside`.
A change to any of this needs a new FORMAT and a migration.
"""

import json
from dataclasses import asdict
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lifetest.analysis.estimates.derived import Posterior
from lifetest.analysis.estimates.bounds import Settings
from lifetest.analysis.estimates.likelihood import add_errors
from lifetest.analysis.groups import Grouped
from lifetest.analysis.inference_data import draw_groups
from lifetest.analysis.model.model import Model
from lifetest.analysis.analysis import Analysis
from lifetest.common.stresses import Stresses
from lifetest.common.files import atomic
from lifetest.common.results import Findings
from lifetest.presentation.tables import Table
from lifetest.models.bayes.priors import VAGUE, CausePrior
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.data.columns import Columns
from lifetest.models.data.labels import Labels, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest, Reading, from_columns
from lifetest.models.errors import Advice, InputError
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.catalogue import family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

FORMAT = 3


def save(record: Analysis | Grouped, path: str | PathLike[str]) -> None:
    """Write a fit. An existing file is replaced only once the new one is whole."""
    if isinstance(record, Grouped):
        groups = {"data": _arrays(record.data)}
        content: dict[str, object] = {
            "tests": {"data": _described(record.data)},
            **_findings(record.findings),
        }
        parts = {}
        for i, (name, part) in enumerate(record.parts.items()):
            own, parts[name] = _packed(part)
            groups |= {f"part{i}/{key}": group for key, group in own.items()}
        content["parts"] = parts
    else:
        groups, content = _packed(record)
    tree = xr.DataTree.from_dict(groups)
    text = json.dumps(content | {"version": version("lifetest")}, allow_nan=False)
    tree.attrs.update(lifetest_format=FORMAT, lifetest=text)
    packed = {
        f"/{name}": {key: {"zlib": True} for key in group.data_vars}
        for name, group in groups.items()
    }
    # In memory, because HDF5 crashes the process if a write to disk fails.
    with tree.to_netcdf(engine="h5netcdf", encoding=packed) as image:
        whole = bytes(image)  # a traceback must not hold a view of the buffer
    with atomic(path) as temporary:
        temporary.write_bytes(whole)


def _packed(analysis: Analysis) -> tuple[dict[str, xr.Dataset], dict[str, object]]:
    model, chains = analysis.model, analysis.posterior.chains
    tests = {"data": model.data} | ({} if model.earlier is None else {"earlier": model.earlier})
    groups = {name: _arrays(test) for name, test in tests.items()}
    if chains is not None:
        groups |= draw_groups(model, chains.draws, chains.stats)
        groups["draws"] = xr.Dataset(
            {
                "working": (("sample", "coordinate"), chains.draws.unconstrained),
                "reference": (("index", "one"), chains.draws.log_reference[:, :1]),
            }
        )
    return groups, {
        "settings": _about_settings(analysis.settings),
        "laws": list(map(_about_law, model.cause_models)),
        "named": model.named,
        "rivals": [list(map(_about_law, cause_models)) for cause_models in model.rivals],
        "prior_set_aside": model.prior_set_aside,
        "log_likelihood": analysis.log_likelihood,
        "priors": [asdict(prior) for prior in model.priors],
        "conditions": model.conditions and asdict(model.conditions),
        "tests": {name: _described(test) for name, test in tests.items()},
        **_findings(analysis.findings),
    }


def _about_settings(settings: Settings) -> dict[str, object]:
    return {
        "level": settings.confidence,
        "bootstrap": settings.bootstrap,
        "seed": settings.seed,
        "one_sided": settings.one_sided,
        "percent": settings.percent,
    }


def _settings(about: dict[str, Any]) -> Settings:
    optional = {name: about[name] for name in ("one_sided", "percent") if name in about}
    return Settings(about["level"], about["bootstrap"], about["seed"], **optional)


def _about_law(cause_model: CauseModel) -> dict[str, object]:
    return {"family": cause_model.name, "fixed": cause_model.fixed, "slopes": cause_model.slopes}


def _findings(findings: Findings) -> dict[str, object]:
    tables = {
        name: {"columns": table.columns, "rows": [list(row.values()) for row in table.rows]}
        for name, table in findings.tables.items()
    }
    return {"tables": tables, "notes": findings.notes}


def _arrays(test: LifeTest) -> xr.Dataset:
    """The rows, with any further columns, so that a loaded test can still be grouped."""
    given = test.columns
    arrays = {
        "time": given.time,
        "code": given.code,
        "count": given.units,
        "lower": given.lower,
        "entry": given.entry,
        "exposure": given.exposure,
    }
    for i, column in enumerate(given.conditions.values()):
        arrays[f"condition{i}"] = column.index if isinstance(column, Labels) else column
    return xr.Dataset({name: ("row", each) for name, each in arrays.items() if each is not None})


def load(path: str | PathLike[str]) -> Analysis | Grouped:
    """Read a fit that `Fit.save` wrote, with its results exactly as they were.

    >>> lt.analyze(lt.load_example("jute"), mcmc=False, seed=7).save("jute.nc")
    >>> lt.load("jute.nc").seed
    7
    """
    name, file = repr(str(path)), Path(path).expanduser()
    if file.is_dir():
        raise InputError(f"{name} is a folder. To reopen a study, repeat its call with this `out`.")
    if not file.is_file():
        raise InputError(f"There is no file {name}.")
    try:
        with xr.open_datatree(file, engine="h5netcdf") as tree:
            saved = int(tree.attrs["lifetest_format"])
            if saved > FORMAT:
                raise InputError(
                    f"{name} has format {saved}, from a later lifetest. Upgrade lifetest to read "
                    "it."
                )
            return _record(tree.load(), json.loads(tree.attrs["lifetest"]), saved)
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{name} is not a whole file written by Fit.save ({error!s:.80}). To read data, use "
            "lifetest.read."
        ) from error


def _described(test: LifeTest) -> dict[str, object]:
    return {
        "causes": test.causes,
        "labels": decode(test.causes, test.cause_sets),
        "plan": test.plan and test.plan.arguments,
        "unit": test.unit,
        "notes": test.notes,
        "reading": test.reading and asdict(test.reading),
        "conditions": {
            name: each.values if isinstance(each, Labels) else None
            for name, each in test.columns.conditions.items()
        },
        "by": list(test.stress_conditions[0]) if test.stress_conditions else [],
    }


def _test(group: xr.DataTree | xr.DataArray, about: dict[str, Any]) -> LifeTest:
    arrays = {str(name): np.asarray(each) for name, each in group.data_vars.items()}
    further = {
        name: arrays[f"condition{i}"] if values is None else Labels(values, arrays[f"condition{i}"])
        for i, (name, values) in enumerate(about.get("conditions", {}).items())
    }
    reading = about.get("reading")
    test = from_columns(
        Columns(
            arrays["time"],
            arrays["code"],
            arrays["count"],
            arrays.get("lower"),
            arrays.get("entry"),
            further,
            arrays.get("exposure"),
        ),
        about["labels"],
        causes=about["causes"],
        plan=about["plan"] and Plan(**about["plan"]),
        unit=about["unit"],
        notes=about["notes"],
        reading=reading and _reading(reading),
    )
    return test.by(about["by"]) if about.get("by") else test


def _reading(about: dict[str, Any]) -> Reading:
    advice = (Advice(**each) for each in about.get("advice", ()))  # from format 3 on
    return Reading(about["line"], tuple(about["warnings"]), tuple(advice))


def _record(tree: xr.DataTree, content: dict[str, Any], saved: int) -> Analysis | Grouped:
    if "parts" not in content:
        return _restored(tree, content, saved)
    parts = {
        name: _restored(tree.children[f"part{i}"], each, saved)
        for i, (name, each) in enumerate(content["parts"].items())
    }
    data = _test(tree["data"], content["tests"]["data"])
    return Grouped(_findings_from(content, data), parts, data)


def _findings_from(content: dict[str, Any], data: LifeTest) -> Findings:
    tables = {name: Table(**table) for name, table in content["tables"].items()}
    return Findings(
        tables, content["notes"], data.reading, "condition" in tables["estimates"].columns
    )


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _restored(tree: xr.DataTree, content: dict[str, Any], saved: int) -> Analysis:
    arrays = (
        {str(k): np.asarray(v) for k, v in tree["draws"].data_vars.items()}
        if "draws" in tree.children
        else {}
    )
    if saved == 1:
        content, arrays = _from_first_format(content, arrays)
    tests = {name: _test(tree[name], about) for name, about in content["tests"].items()}
    priors = (
        CausePrior(**each | {"normals": tuple(map(tuple, each["normals"]))})
        for each in content["priors"]
    )
    stated = content.get("conditions") and Stresses(*map(_tuples, content["conditions"].values()))
    model = Model(
        tests["data"],
        tuple(map(_law, content["laws"])),
        tuple(priors),
        tests.get("earlier"),
        stated,
        named=tuple(content.get("named", ())),
        rivals=tuple(tuple(map(_law, cause_models)) for cause_models in content.get("rivals", ())),
        prior_set_aside=content.get("prior_set_aside", False),
    )
    _check_own_families(model, content.get("log_likelihood"))
    chains = None
    if arrays:
        stats = {str(name): np.asarray(v) for name, v in tree["sample_stats"].data_vars.items()}
        chains = Chains(
            ParameterBatch(model.model_spec, arrays["working"], arrays["reference"]), stats
        )
    findings = _findings_from(content, model.data)
    if saved == 1:
        add_errors(findings, model)
    return Analysis(findings, Posterior(model, chains), _settings(content["settings"]))


def _law(about: dict[str, Any]) -> CauseModel:
    if about["family"].lower().removeprefix("limited-") not in REGISTRY:
        raise InputError(
            f"This fit uses the family {about['family']!r}, and a file holds no code. Run that "
            "family's definition first, then load the fit again."
        )
    return CauseModel(
        family_named(about["family"]), _tuples(about["fixed"]), _tuples(about.get("slopes", []))
    )


def _check_own_families(model: Model, log_likelihood: float | None) -> None:
    """Another definition under the same name would give new answers that contradict the old."""
    own = [
        cause_model.name
        for cause_model in model.cause_models
        if not cause_model.family.__module__.startswith("lifetest.")
    ]
    if own and log_likelihood is not None and not abs(model.log_likelihood - log_likelihood) < 1e-4:
        raise InputError(
            f"The family {own[0]!r} is not defined as it was when this fit was saved: the "
            f"log-likelihood was {log_likelihood:.6g}, and is now {model.log_likelihood:.6g}."
        )


def _from_first_format(
    content: dict[str, Any], arrays: dict[str, Array]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Format 1 knew only the exponential and the Weibull, and kept a shape for both."""
    shaped = [name == "weibull" for name in content["families"]]
    cause_models = [{"family": name, "fixed": []} for name in content["families"]]
    priors = [
        {name: old[name] for name in ("count", "time", "anchor", "text")}
        | {"normals": [("shape", old["centre"], old["spread"])] * has_shape}
        | {"proper": old["count"] > 0 < old["time"]}
        | {
            "informative": (old["time"] > 0 and old["count"] >= VAGUE)
            or (has_shape and "shape 0.2 to 10 (95%)" not in old["text"])
        }
        for old, has_shape in zip(content["priors"], shaped, strict=True)
    ]
    if arrays:
        both = zip(arrays["level"], arrays["log_shape"], shaped, strict=True)
        rows = [
            row
            for level, log_shape, has_shape in both
            for row in (level, log_shape)[: 1 + has_shape]
        ]
        arrays = {"working": np.array(rows).T, "reference": arrays["reference"][:, :1]}
    return content | {"laws": cause_models, "priors": priors}, arrays
