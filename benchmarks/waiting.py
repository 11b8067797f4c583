"""Whole commands in new processes, with the compiled models on disk; and growth with size."""

import os
import tempfile
from pathlib import Path

import numpy as np
from timing import in_turns, python, report, seconds

import lifetest as lt

COMMAND = ("-m", "lifetest", "analyze")


def commands(folder):
    jute = ("--example", "jute")
    cases = {
        "jute": (jute, 2),
        "jute, Weibull": ((*jute, "--family", "weibull"), 3),
        "that with a report": ((*jute, "--family", "weibull", "--report", folder / "a.html"), 5),
    }
    if public := os.environ.get("LIFETEST_PUBLIC_DATA"):
        model = ("--family", "lognormal", "--stress", "DegreesC=arrhenius", "--use", "DegreesC=10")
        cases["DeviceA"] = ((Path(public, "as-found", "smrd2_DeviceA.csv"), *model), 4)
    for name, (flags, target) in cases.items():
        times = in_turns(
            lambda flags=flags: python(*COMMAND, *flags), lambda: python("-c", "import pymc"), 3
        )
        report(f"{name} / import pymc", *times, at_most=target)


def grown(rows=2000, causes=2, groups=1, inspections=0, sets=0):
    """The time to analyse a Weibull test of this size without MCMC or a bootstrap."""
    rng = np.random.default_rng(1)
    life, cause = rng.weibull(2, rows), rng.integers(causes, size=rows) + 1
    labels = cause.astype(str).astype(object)
    for i in range(sets):
        labels[i :: 4 * sets] = f"{i % causes + 1}|{(i + 1 + i // causes) % causes + 1}"
    ends = {"time": life}
    if inspections:
        upper = np.ceil(life * inspections / 3) * 3 / inspections
        ends = {"lower": np.maximum(upper - 3 / inspections, 0).round(9), "upper": upper.round(9)}
    data = lt.LifeTest(**ends, cause=labels, conditions={"g": np.arange(rows) % groups})
    options = {
        "family": "weibull",
        "mcmc": False,
        "bootstrap": 0,
        "group": "g" if groups > 1 else None,
    }
    return seconds(lambda: lt.analyze(data, **options), 1)


def main():
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))
    grown()
    for name, small, more in (
        ("causes", 5, {}),
        ("rows", 2000, {}),
        ("groups", 2, {}),
        ("inspections", 5, {}),
        ("sets", 1, {"causes": 5, "rows": 400}),
    ):
        times = (grown(**more | {name: size}) for size in (10 * small, small))
        report(f"{10 * small:,} {name} / {small:,}", *times, at_most=12)


if __name__ == "__main__":
    main()
