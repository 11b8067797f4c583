"""lifetest simulate"""

from lifetest.cli import flags


def simulate(
    rates: flags.Rates = None,
    weibull: flags.Weibull = None,
    masking: flags.Masking = None,
    n: flags.N = None,
    m: flags.M = None,
    removals: flags.Removals = None,
    t1: flags.T1 = None,
    t2: flags.T2 = None,
    seed: flags.Seed = None,
) -> None:
    """Simulate one test, and print it as CSV that analyze reads."""
    import lifetest as lt
    from lifetest.common.export import csv_text
    from lifetest.common.tables import Table

    plan = flags.plan_from(n, m, removals, t1, t2)
    data = lt.simulate(flags.truth_from(rates, weibull), plan, masking=masking or 0.0, seed=seed)
    rows = zip(data.time, data.labels, data.count, strict=True)
    print(csv_text(Table(("time", "cause", "count"), rows)), end="")
