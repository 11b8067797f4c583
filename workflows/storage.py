"""Fits on disk: netCDF with arrays and JSON, and never a pickle.

The root has the attributes `lifetest_format` and `lifetest` (JSON: settings, priors, plan, tables
and notes). The groups `data`, `earlier` and `draws` hold the arrays; `posterior` and
`sample_stats` are there for ArviZ. A change to any of this needs a new FORMAT and a migration.
"""

import json
from dataclasses import asdict
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import add_errors
from lifetest.analysis.inference_data import draw_groups
from lifetest.analysis.model import Model
from lifetest.analysis.record import Analysis
from lifetest.common.files import atomic
from lifetest.common.results import Findings
from lifetest.common.tables import Table
from lifetest.models.bayes.priors import VAGUE, CausePrior
from lifetest.models.bayes.sampler import Chains
from lifetest.models.data.labels import Labels, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import InputError
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.catalogue import family_named
from lifetest.models.families.law import Law
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

FORMAT = 2


def save(analysis: Analysis, path: str | PathLike[str]) -> None:
    """Write a fit. An existing file is replaced only once the new one is whole."""
    model, chains, findings = analysis.model, analysis.posterior.chains, analysis.findings
    tests = {
        name: test
        for name, test in (("data", model.data), ("earlier", model.earlier))
        if test is not None
    }
    groups = {
        name: xr.Dataset(
            {column: ("row", getattr(test, column)) for column in ("time", "code", "count")}
        )
        for name, test in tests.items()
    }
    if chains is not None:
        groups |= draw_groups(model, chains.lifetimes, chains.stats)
        groups["draws"] = xr.Dataset(
            {
                "working": (("sample", "coordinate"), chains.lifetimes.working),
                "reference": (("index", "one"), chains.lifetimes.reference[:, :1]),
            }
        )
    content = {
        "version": version("lifetest"),
        "settings": asdict(analysis.settings),
        "laws": [{"family": law.name, "fixed": law.fixed} for law in model.laws],
        "log_likelihood": analysis.log_likelihood,
        "priors": [asdict(prior) for prior in model.priors],
        "tests": {name: _described(test) for name, test in tests.items()},
        "tables": {
            name: {"columns": table.columns, "rows": [list(row.values()) for row in table.rows]}
            for name, table in findings.tables.items()
        },
        "notes": findings.notes,
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs.update(lifetest_format=FORMAT, lifetest=json.dumps(content, allow_nan=False))
    packed = {
        f"/{name}": {key: {"zlib": True} for key in group.data_vars}
        for name, group in groups.items()
    }
    # In memory, because HDF5 crashes the process if a write to disk fails.
    with tree.to_netcdf(engine="h5netcdf", encoding=packed) as image, atomic(path) as temporary:
        temporary.write_bytes(image)


def load(path: str | PathLike[str]) -> Analysis:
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
            return _restored(tree.load(), saved)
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
        "labels": decode(test.causes, test.sets),
        "plan": test.plan and test.plan.arguments,
        "unit": test.unit,
        "notes": test.notes,
        "reading": test.reading and asdict(test.reading),
    }


def _test(group: xr.DataTree | xr.DataArray, about: dict[str, Any]) -> LifeTest:
    labels = Labels([None, *about["labels"]], group["code"].to_numpy() + 1)
    reading = about.get("reading")
    return LifeTest(
        group["time"].to_numpy(),
        labels,
        count=group["count"].to_numpy(),
        causes=about["causes"],
        plan=about["plan"] and Plan(**about["plan"]),
        unit=about["unit"],
        notes=about["notes"],
        reading=reading and Reading(reading["line"], tuple(reading["warnings"])),
    )


def _restored(tree: xr.DataTree, saved: int) -> Analysis:
    content = json.loads(tree.attrs["lifetest"])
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
    model = Model(
        tests["data"], tuple(map(_law, content["laws"])), tuple(priors), tests.get("earlier")
    )
    _check_own_families(model, content.get("log_likelihood"))
    chains = None
    if arrays:
        stats = {str(name): np.asarray(v) for name, v in tree["sample_stats"].data_vars.items()}
        chains = Chains(Lifetimes(model.form, arrays["working"], arrays["reference"]), stats)
    tables = {name: Table(**table) for name, table in content["tables"].items()}
    findings = Findings(tables, content["notes"], model.data.reading)
    if saved == 1:
        add_errors(findings, model)
    return Analysis(findings, Posterior(model, chains), Settings(**content["settings"]))


def _law(about: dict[str, Any]) -> Law:
    if about["family"].lower().removeprefix("limited-") not in REGISTRY:
        raise InputError(
            f"This fit uses the family {about['family']!r}, and a file holds no code. Run that "
            "family's definition first, then load the fit again."
        )
    return Law(family_named(about["family"]), tuple(map(tuple, about["fixed"])))


def _check_own_families(model: Model, log_likelihood: float | None) -> None:
    """Another definition under the same name would give new answers that contradict the old."""
    own = [law.name for law in model.laws if not law.family.__module__.startswith("lifetest.")]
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
    laws = [{"family": name, "fixed": []} for name in content["families"]]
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
    return content | {"laws": laws, "priors": priors}, arrays
