"""Format 1, which knew only the exponential and the Weibull, and kept a shape for both."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifetest.analysis.estimates.likelihood import standard_errors
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Results
from lifetest.models.bayes.priors import VAGUE_SHAPE
from lifetest.models.numerics.arrays import Array
from lifetest.presentation.fit.findings import all_tables
from lifetest.presentation.record import Findings

_DEFAULT_SHAPE_PRIOR = "shape 0.2 to 10 (95%)"  # as the text of a prior had it


def migrated(
    content: dict[str, Any], draws: dict[str, Array]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The JSON and the arrays of draws, as format 2 has them."""
    families = content["families"]
    priors = [_prior(old, families[j] == "weibull") for j, old in enumerate(content["priors"])]
    if draws:
        coordinates = []
        for j, family in enumerate(families):
            coordinates.append(draws["level"][j])
            if family == "weibull":
                coordinates.append(draws["log_shape"][j])
        draws = {"working": np.array(coordinates).T, "reference": draws["reference"][:, :1]}
    laws = [{"family": family, "fixed": []} for family in families]
    return content | {"laws": laws, "priors": priors}, draws


def with_standard_errors(findings: Findings, model: Model) -> Findings:
    """With the one table that this format lacked."""
    table = all_tables(Results(standard_errors(model)))["standard_errors"].without("condition")
    return replace(findings, tables={**findings.tables, "standard_errors": table})


def _prior(old: dict[str, Any], has_shape: bool) -> dict[str, Any]:
    states_rate = old["time"] > 0 and old["count"] >= VAGUE_SHAPE
    states_shape = has_shape and _DEFAULT_SHAPE_PRIOR not in old["text"]
    return {name: old[name] for name in ("count", "time", "anchor", "text")} | {
        "normals": [("shape", old["centre"], old["spread"])] if has_shape else [],
        "proper": old["count"] > 0 and old["time"] > 0,
        "informative": states_rate or states_shape,
    }
