"""lifetest simulate"""

from typing import Annotated, TypedDict

from lifetest.cli import flags
from lifetest.cli.flag_groups import command
from lifetest.models.errors import InputError


class RecordingFlags(TypedDict, total=False):
    """How the test is run and recorded."""

    masking: Annotated[float, "P", "The chance that a cause is not recorded."]
    inspections: Annotated[str, "T1,T2", "Failures are found only at these times."]
    levels: Annotated[list[str], "COLUMN=X1,X2", "Run the plan at each of these stresses."]
    slopes: Annotated[list[str], "COLUMN=B1,B2", "The true slope: one, or one for each cause."]
    fit: Annotated[str, "FILE.nc", "Take the truth from a saved fit."]


@command
def simulate(
    truth: flags.TruthFlags,
    plan: flags.PlanFlags,
    recording: RecordingFlags,
    stress: flags.StressFlags,
    seed: flags.Seed,
) -> None:
    """Simulate one test, and print it as CSV that analyze reads."""
    import lifetest as lt
    from lifetest.presentation.export import csv_text
    from lifetest.presentation.tables import Table

    stated_plan = flags.plan_from(plan)
    true_model, options = truth_and_options(truth, recording, stress)
    frame = lt.simulate(true_model, stated_plan, seed=seed, **options).to_frame()
    rows = frame.astype(object).to_numpy().tolist()  # as objects, so that counts stay whole numbers
    print(csv_text(Table(list(frame.columns), rows)), end="")


def truth_and_options(
    truth: flags.TruthFlags, recording: RecordingFlags, stress: flags.StressFlags
) -> tuple[object, flags.Arguments]:
    """The truth, which is a saved fit or a list of causes, and the other flags as arguments."""
    import lifetest as lt

    options = flags.arguments(recording, stress)
    if "fit" not in options:
        return flags.truth_from(truth), options
    if truth:
        raise InputError("--fit holds the whole truth, so leave the others out.")
    return lt.load(options.pop("fit")), options
