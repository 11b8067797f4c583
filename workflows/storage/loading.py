"""Reading a fit of any format."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lifetest.analysis.analysis import Analysis, GroupedAnalysis
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.settings import Settings
from lifetest.common.stresses import Stresses
from lifetest.models.bayes.cause_prior import CausePrior, NormalPrior
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.data.columns import DataRows
from lifetest.models.data.labels import Labels
from lifetest.models.data.plan import Plan
from lifetest.models.data.reading import Reading
from lifetest.models.data.record import LifeTest, from_rows
from lifetest.models.errors import Advice, InputError
from lifetest.models.families.base import REGISTRY
from lifetest.models.families.catalogue import family_named
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.families.limited import PREFIX
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.fit.records import FitRecord, GroupsRecord
from lifetest.presentation.record import Findings
from lifetest.presentation.tables import Table
from lifetest.storage import FORMAT, first_format
from lifetest.storage.saved_results import comparisons_in, results_in

type Json = dict[str, Any]


def load(path: str | PathLike[str]) -> FitRecord | GroupsRecord:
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
            saved_format = int(tree.attrs["lifetest_format"])
            if saved_format > FORMAT:
                raise InputError(
                    f"{name} has format {saved_format}, from a later lifetest. Upgrade lifetest to "
                    "read it."
                )
            content = json.loads(tree.attrs["lifetest"])
            if "parts" in content:
                return _groups(tree.load(), content, saved_format)
            return _fit(tree.load(), content, saved_format)
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{name} is not a whole file written by Fit.save ({error!s:.80}). To read data, use "
            "lifetest.read."
        ) from error


def _groups(tree: xr.DataTree, content: Json, saved_format: int) -> GroupsRecord:
    parts = {
        group: _fit(tree.children[f"part{i}"], of_part, saved_format)
        for i, (group, of_part) in enumerate(content["parts"].items())
    }
    data = _test(_arrays(tree, "data"), content["tests"]["data"])
    findings = _findings(content, data)
    analyses = {group: part.result for group, part in parts.items()}
    return GroupsRecord(GroupedAnalysis(analyses, data, comparisons_in(findings)), findings, parts)


def _fit(tree: xr.DataTree, content: Json, saved_format: int) -> FitRecord:
    draws = _arrays(tree, "draws") if "draws" in tree.children else {}
    if saved_format == 1:
        content, draws = first_format.migrated(content, draws)
    model = _model(tree, content)
    _check_users_families(model, content.get("log_likelihood"))
    chains = None
    if draws:
        parameters = ParameterBatch(model.model_spec, draws["working"], draws["reference"])
        chains = Chains(parameters, _arrays(tree, "sample_stats"))
    findings = _findings(content, model.data)
    if saved_format == 1:
        findings = first_format.with_standard_errors(findings, model)
    settings = _settings(content["settings"])
    return FitRecord(
        Analysis(Posterior(model, chains), settings, results_in(findings, model)), findings
    )


def _arrays(tree: xr.DataTree, group: str) -> dict[str, Array]:
    return {str(name): np.asarray(array) for name, array in tree[group].data_vars.items()}


def _model(tree: xr.DataTree, content: Json) -> Model:
    tests = {name: _test(_arrays(tree, name), saved) for name, saved in content["tests"].items()}
    stresses = content.get("conditions")
    return Model(
        data=tests["data"],
        cause_models=tuple(map(_cause_model, content["laws"])),
        priors=tuple(map(_prior, content["priors"])),
        earlier_test=tests.get("earlier"),
        stresses=Stresses.from_json(stresses) if stresses else None,
        named_causes=tuple(content.get("named", ())),
        envelope_members=tuple(
            tuple(map(_cause_model, rival)) for rival in content.get("rivals", ())
        ),
        prior_set_aside=content.get("prior_set_aside", False),
    )


def _settings(saved: Json) -> Settings:
    since_format_2 = {name: saved[name] for name in ("one_sided", "percent") if name in saved}
    return Settings(saved["level"], saved["bootstrap"], saved["seed"], **since_format_2)


def _cause_model(saved: Json) -> CauseModel:
    if saved["family"].lower().removeprefix(PREFIX) not in REGISTRY:
        raise InputError(
            f"This fit uses the family {saved['family']!r}, and a file holds no code. Run that "
            "family's definition first, then load the fit again."
        )
    fixed = tuple((name, value) for name, value in saved["fixed"])
    slopes = tuple((term, value) for term, value in saved.get("slopes", ()))
    return CauseModel(family_named(saved["family"]), fixed, slopes)


def _prior(saved: Json) -> CausePrior:
    return CausePrior(
        gamma_shape=saved["count"],
        gamma_rate=saved["time"],
        anchor=saved["anchor"],
        normals=tuple(NormalPrior(*normal) for normal in saved["normals"]),
        text=saved["text"],
        proper=saved["proper"],
        informative=saved["informative"],
    )


def _findings(content: Json, data: LifeTest) -> Findings:
    tables = {
        name: Table(saved["columns"], saved["rows"]) for name, saved in content["tables"].items()
    }
    return Findings(tables, content["notes"], data.reading)


def _test(arrays: dict[str, Array], saved: Json) -> LifeTest:
    conditions = {}
    for i, (name, labels) in enumerate(saved.get("conditions", {}).items()):
        values = arrays[f"condition{i}"]
        conditions[name] = values if labels is None else Labels(labels, values)
    rows = DataRows(
        time=arrays["time"],
        code=arrays["code"],
        count=arrays["count"],
        lower=arrays.get("lower"),
        entry=arrays.get("entry"),
        conditions=conditions,
        exposure=arrays.get("exposure"),
    )
    test = from_rows(
        rows,
        saved["labels"],
        causes=saved["causes"],
        plan=Plan(**saved["plan"]) if saved["plan"] else None,
        unit=saved["unit"],
        notes=saved["notes"],
        reading=_reading(saved["reading"]) if saved.get("reading") else None,
    )
    return test.by(saved["by"]) if saved.get("by") else test


def _reading(saved: Json) -> Reading:
    advice = [Advice(a["when"], a["options"], a["gives"]) for a in saved.get("advice", ())]
    return Reading(saved["line"], tuple(saved["warnings"]), tuple(advice))


def _check_users_families(model: Model, log_likelihood: float | None) -> None:
    """Another definition under the same name would give new answers that contradict the old."""
    families = [cause_model.family for cause_model in model.cause_models]
    of_users = [family.name for family in families if not family.__module__.startswith("lifetest.")]
    if not of_users or log_likelihood is None:
        return
    if not abs(model.log_likelihood - log_likelihood) < 1e-4:
        raise InputError(
            f"The family {of_users[0]!r} is not defined as it was when this fit was saved: the "
            f"log-likelihood was {log_likelihood:.6g}, and is now {model.log_likelihood:.6g}."
        )
