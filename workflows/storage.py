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
from lifetest.analysis.inference_data import draw_groups
from lifetest.analysis.model import Model
from lifetest.analysis.record import Analysis, Settings
from lifetest.common.files import atomic
from lifetest.common.results import Findings
from lifetest.common.tables import Table
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.bayes.sampler import Chains
from lifetest.models.data.labels import Labels, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import InputError
from lifetest.models.families import family_named
from lifetest.models.life.lifetimes import Lifetimes

FORMAT = 1
_DRAWS = ("level", "log_shape", "reference")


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
            {name: (("index", "sample"), getattr(chains.lifetimes, name)) for name in _DRAWS}
        )
    content = {
        "version": version("lifetest"),
        "settings": asdict(analysis.settings),
        "families": [family.name for family in model.families],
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
    with atomic(path) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf", encoding=packed)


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
            return _restored(tree.load())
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


def _restored(tree: xr.DataTree) -> Analysis:
    content = json.loads(tree.attrs["lifetest"])
    tests = {name: _test(tree[name], about) for name, about in content["tests"].items()}
    families = tuple(map(family_named, content["families"]))
    priors = tuple(CausePrior(**prior) for prior in content["priors"])
    chains = None
    if "draws" in tree.children:
        draws = Lifetimes(families, *(np.asarray(tree["draws"][name]) for name in _DRAWS))
        chains = Chains(
            draws, {str(name): np.asarray(v) for name, v in tree["sample_stats"].data_vars.items()}
        )
    tables = {name: Table(**table) for name, table in content["tables"].items()}
    model = Model(tests["data"], families, priors, tests.get("earlier"))
    return Analysis(
        Findings(tables, content["notes"], model.data.reading),
        Posterior(model, chains),
        Settings(**content["settings"]),
    )
