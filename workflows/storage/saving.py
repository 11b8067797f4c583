"""Writing a fit."""

import json
from importlib.metadata import version
from os import PathLike

import xarray as xr

from lifetest.analysis.inference_data import draw_groups
from lifetest.analysis.settings import Settings
from lifetest.common.files import atomic_write
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.data.labels import Labels, decode
from lifetest.models.data.reading import Reading
from lifetest.models.data.record import LifeTest
from lifetest.models.families.cause_model import CauseModel
from lifetest.presentation.fit.records import FitRecord, GroupsRecord
from lifetest.presentation.record import Findings
from lifetest.storage import FORMAT

type Json = dict[str, object]
type Groups = dict[str, xr.Dataset]  # of the netCDF file, by path


def save(record: FitRecord | GroupsRecord, path: str | PathLike[str]) -> None:
    """Write a fit. An existing file is replaced only once the new one is whole."""
    groups, content = _of_fit(record) if isinstance(record, FitRecord) else _of_groups(record)
    tree = xr.DataTree.from_dict(groups)
    text = json.dumps(content | {"version": version("lifetest")}, allow_nan=False)
    tree.attrs.update(lifetest_format=FORMAT, lifetest=text)
    compressed = {
        f"/{name}": {variable: {"zlib": True} for variable in group.data_vars}
        for name, group in groups.items()
    }
    # In memory, because HDF5 crashes the process if a write to disk fails.
    with tree.to_netcdf(engine="h5netcdf", encoding=compressed) as image:
        whole = bytes(image)  # a traceback must not hold a view of the buffer
    with atomic_write(path) as temporary:
        temporary.write_bytes(whole)


def _of_groups(record: GroupsRecord) -> tuple[Groups, Json]:
    data = record.result.data
    groups, parts = {"data": _rows(data)}, {}
    for i, (name, part) in enumerate(record.parts.items()):
        of_part, parts[name] = _of_fit(part)
        groups |= {f"part{i}/{path}": group for path, group in of_part.items()}
    return groups, {"tests": {"data": _test(data)}, **_findings(record.findings), "parts": parts}


def _of_fit(record: FitRecord) -> tuple[Groups, Json]:
    analysis = record.result
    model, chains = analysis.model, analysis.posterior.chains
    tests = {"data": model.data}
    if model.earlier_test is not None:
        tests["earlier"] = model.earlier_test
    groups = {name: _rows(test) for name, test in tests.items()}
    if chains is not None:
        groups |= draw_groups(model, chains.draws, chains.stats)
        # "working" is the unconstrained vector.
        groups["draws"] = xr.Dataset(
            {
                "working": (("sample", "coordinate"), chains.draws.unconstrained),
                "reference": (("index", "one"), chains.draws.log_reference[:, :1]),
            }
        )
    return groups, {
        "settings": _settings(analysis.settings),
        "laws": list(map(_cause_model, model.cause_models)),
        "named": model.named_causes,
        "rivals": [list(map(_cause_model, rival)) for rival in model.envelope_members],
        "prior_set_aside": model.prior_set_aside,
        "log_likelihood": analysis.log_likelihood,
        "priors": list(map(_prior, model.priors)),
        "conditions": model.stresses.as_json() if model.stresses else None,
        "tests": {name: _test(test) for name, test in tests.items()},
        **_findings(record.findings),
    }


def _settings(settings: Settings) -> Json:
    return {
        "level": settings.confidence,
        "bootstrap": settings.bootstrap,
        "seed": settings.seed,
        "one_sided": settings.one_sided,
        "percent": settings.percent,
    }


def _cause_model(cause_model: CauseModel) -> Json:
    return {"family": cause_model.name, "fixed": cause_model.fixed, "slopes": cause_model.slopes}


def _prior(prior: CausePrior) -> Json:
    return {
        "count": prior.gamma_shape,
        "time": prior.gamma_rate,
        "anchor": prior.anchor,
        "normals": prior.normals,
        "text": prior.text,
        "proper": prior.proper,
        "informative": prior.informative,
    }


def _findings(findings: Findings) -> Json:
    tables = {
        name: {"columns": table.columns, "rows": [list(row.values()) for row in table.rows]}
        for name, table in findings.tables.items()
    }
    return {"tables": tables, "notes": findings.notes}


def _rows(test: LifeTest) -> xr.Dataset:
    """With any further columns, so that a loaded test can still be grouped."""
    rows = test.detailed_rows
    arrays = {
        "time": rows.time,
        "code": rows.code,
        "count": rows.counts,
        "lower": rows.lower,
        "entry": rows.entry,
        "exposure": rows.exposure,
    }
    for i, column in enumerate(rows.conditions.values()):
        arrays[f"condition{i}"] = column.index if isinstance(column, Labels) else column
    return xr.Dataset({name: ("row", array) for name, array in arrays.items() if array is not None})


def _test(test: LifeTest) -> Json:
    """All of a test but its rows."""
    labels_by_column = {
        name: column.values if isinstance(column, Labels) else None
        for name, column in test.detailed_rows.conditions.items()
    }
    return {
        "causes": test.causes,
        "labels": decode(test.causes, test.cause_sets),
        "plan": test.plan.arguments if test.plan else None,
        "unit": test.unit,
        "notes": test.notes,
        "reading": _reading(test.reading) if test.reading else None,
        "conditions": labels_by_column,
        "by": list(test.stress_conditions[0]) if test.stress_conditions else [],
    }


def _reading(reading: Reading) -> Json:
    advice = [{"when": a.when, "options": a.options, "gives": a.gives} for a in reading.advice]
    return {"line": reading.line, "warnings": reading.warnings, "advice": advice}
