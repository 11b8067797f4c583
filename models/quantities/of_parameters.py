"""A model's own parameters as quantities, so that they get bounds as any other quantity does."""

from dataclasses import replace

import numpy as np

from lifetest.models.families.kinds import Kind
from lifetest.models.likelihood.model_spec import ModelSpec, Parameter
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityName
from lifetest.models.quantities.quantity import BOTH_SIDES, LOWER_SIDE, UPPER_SIDE, Quantity


def parameter_quantities(model_spec: ModelSpec) -> list[Quantity]:
    """A quantity of one row for each of `ModelSpec.parameters`."""
    return [_quantity_of(parameter, model_spec) for parameter in model_spec.parameters]


def _quantity_of(parameter: Parameter, model_spec: ModelSpec) -> Quantity:
    # In the model of its cause alone, that cause has the index 0.
    in_single_cause = replace(parameter, cause=0)

    def alone(single_cause: ParameterBatch) -> Array:
        row = single_cause.model_spec.parameters.index(in_single_cause)
        return np.asarray(single_cause.linked()[row])

    def linked(parameters: ParameterBatch) -> Array:
        return alone(parameters.subset([parameter.cause]))[None]

    scales_with_life = parameter.kind.power != 0
    return Quantity(
        QuantityName.of_parameter(parameter),
        causes=[parameter.cause],
        linked=linked,
        inverse_link=parameter.kind.natural,
        linked_alone=alone,
        use_row=parameter.use_row,
        coordinate_name=parameter.name,
        safe_side=_cautious_side(parameter.kind),
        # A scale is a B-life, and should have that life's bounds. With stresses that is slow.
        needs_precise_bounds=scales_with_life and model_spec.stress_design is None,
    )


def _cautious_side(kind: Kind) -> int:
    """The side on which a parameter means more failures."""
    is_fraction, is_rate = kind.link == "logit", kind.power < 0
    if is_fraction or is_rate:
        return UPPER_SIDE
    if kind.power > 0:  # a time
        return LOWER_SIDE
    return BOTH_SIDES
