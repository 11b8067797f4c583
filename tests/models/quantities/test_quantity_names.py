"""A quantity's name as the text of a table, and back."""

import pytest

from lifetest.models.families.kinds import KINDS
from lifetest.models.likelihood.model_spec import Parameter
from lifetest.models.quantities.names import QuantityKind as Kind
from lifetest.models.quantities.names import QuantityName as Name

NAMES = {
    "shape": Name(Kind.PARAMETER, "shape"),
    "slope:Lot=a:b": Name(Kind.SLOPE, "Lot=a:b"),
    "mean_life": Name(Kind.MEAN_LIFE),
    "b_life:10": Name(Kind.B_LIFE, number=10),
    "b_life:0.1": Name(Kind.B_LIFE, number=0.1),
    "reliability:1e-07": Name(Kind.RELIABILITY, number=1e-7),
    "reliability:0.30000000000000004": Name(Kind.RELIABILITY, number=0.1 + 0.2),
    "incidence:1000": Name(Kind.INCIDENCE, number=1000.0),
    "share": Name(Kind.SHARE),
    "gain": Name(Kind.GAIN),
    "share_ratio:wear": Name(Kind.SHARE_RATIO, "wear"),
    "outranks:10.0": Name(Kind.OUTRANKS, "10.0"),
    "acceleration:Volts=35, DegreesC=45": Name(Kind.ACCELERATION, "Volts=35, DegreesC=45"),
    "life_ratio:Lot=1 to 5": Name(Kind.LIFE_RATIO, "Lot=1 to 5"),
    "outlasts:Lot=B": Name(Kind.OUTLASTS, "Lot=B"),
    "expected_failures:100": Name(Kind.EXPECTED_FAILURES, number=100),
    "future_failures:100 to 200.5": Name(Kind.FUTURE_FAILURES, number=200.5, start=100),
}


@pytest.mark.parametrize(("text", "name"), NAMES.items(), ids=list(NAMES))
def test_a_name_goes_to_text_and_back(text, name):
    assert str(name) == text
    assert Name.parse(text) == name


def test_the_examples_cover_every_kind_that_text_can_show():
    assert {name.kind for name in NAMES.values()} == set(Kind) - {Kind.FUNCTION}


def test_a_users_function_keeps_its_text_but_comes_back_as_a_parameter():
    text = str(Name(Kind.FUNCTION, "cost"))
    assert text == "cost"
    assert Name.parse(text) == Name(Kind.PARAMETER, "cost")


@pytest.mark.parametrize("text", ["share", "gain", "slope", "b_life", "parameter", "function"])
def test_a_parameter_may_be_called_like_a_kind(text):
    name = Name.of_parameter(Parameter(text, 0, KINDS["positive"]))
    assert name.kind is Kind.PARAMETER
    assert str(name) == text
    assert Name.parse(text, parameters=[text]) == name
