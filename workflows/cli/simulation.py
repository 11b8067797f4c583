"""lifetest simulate"""

from typing import Annotated, TypedDict

from lifetest.cli import flags
from lifetest.cli.groups import command


class RecordingFlags(TypedDict, total=False):
    """How the test is run and recorded."""

    masking: Annotated[float, "P", "The chance that a cause is not recorded."]


@command
def simulate(
    truth: flags.TruthFlags, plan: flags.PlanFlags, recording: RecordingFlags, seed: flags.Seed
) -> None:
    """Simulate one test, and print it as CSV that analyze reads."""
    import lifetest as lt
    from lifetest.common.export import csv_text
    from lifetest.common.tables import Table

    stated = flags.plan_from(plan)
    data = lt.simulate(flags.truth_from(truth), stated, seed=seed, **recording)
    rows = zip(data.time, data.labels, data.count, strict=True)
    print(csv_text(Table(("time", "cause", "count"), rows)), end="")
