"""Look-ups in results, and the independent calculations that several test files share."""

import ast
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import lifetest as lt
from lifetest.cli.main import main

DATA = Path(__file__).parent / "data"
JUTE = json.loads((DATA / "jute.json").read_text())["fits"]
EXACT = pd.read_csv(DATA / "study-exact.csv")
EXAMPLES = {
    ("I", "I"): "jute",
    ("I", "II"): "jute-I-scheme-II",
    ("II", "I"): "jute-II",
    ("II", "II"): "jute-II-scheme-II",
}
Z = 4.5  # standard errors: about one false alarm in 150,000 comparisons


def quick(data, prior="flat", **options):
    return lt.analyze(data, prior, **{"mcmc": False, "bootstrap": 0, "seed": 0} | options)


def rows(frame, method, cause, quantity, source):
    chosen = frame[(frame.method == method) & (frame.quantity == quantity)]
    chosen = chosen[chosen.cause.isna() if cause is None else chosen.cause == cause]
    return chosen[chosen.source == source] if source else chosen[chosen.source != "mcmc"]


def value(result, method, cause="1", quantity="rate", source=None):
    """One estimate, or None if it is left out."""
    found = rows(result.estimates, method, cause, quantity, source)
    return None if found.empty else found.value.item()


def interval(result, method, cause="1", quantity="rate", source=None):
    """One interval, or None if it is left out."""
    found = rows(result.intervals, method, cause, quantity, source)
    return None if found.empty else (found.lower.item(), found.upper.item())


def verdicts(result):
    return dict(zip(result.checks.name, result.checks.verdict, strict=True))


def noted(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


def stopped_at(end, failures, survivors):
    causes, counts = ["a"] * len(failures), [1] * len(failures)
    return lt.LifeTest([*failures, end], [*causes, None], count=[*counts, survivors])


def scaled(data, factor):
    plan = data.plan and lt.Plan(
        data.plan.n, data.plan.removals, data.plan.t1 * factor, data.plan.t2 * factor
    )
    return lt.LifeTest(
        data.time * factor, data.labels, count=data.count, plan=plan, causes=data.causes
    )


def unit_by_unit(plan, laws, rng):
    """A test as a laboratory runs it: every unit has a latent life for each (shape, scale)."""
    lives = np.array([scale * rng.weibull(shape, plan.n) for shape, scale in laws])
    life, cause = lives.min(0), lives.argmin(0)
    first, last = plan.thresholds
    running, failures, exposure, end = list(np.argsort(life)), [], 0.0, last
    while running and len(failures) < plan.m and life[running[0]] <= last:
        unit = running.pop(0)
        failures.append((life[unit], cause[unit]))
        exposure += life[unit]
        if len(failures) == plan.m:
            end = life[unit]
        elif life[unit] <= first:
            for _ in range(plan.removals[len(failures) - 1]):
                running.pop(rng.integers(len(running)))
                exposure += life[unit]
    return failures, exposure + len(running) * end, end


def weibull_log_likelihood(data, shapes, scales):
    """Written out row by row, with none of the package's algebra."""
    total = 0.0
    for time, label, count in zip(data.time, data.labels, data.count, strict=True):
        laws = dict(zip(data.causes, zip(shapes, scales, strict=True), strict=True))
        total = total - count * sum((time / s) ** k for k, s in laws.values())
        if label is not None:
            among = [laws[name] for name in (data.causes if label == "?" else label.split("|"))]
            total = total + count * np.log(sum(k / s * (time / s) ** (k - 1) for k, s in among))
    return total


def run_cli(monkeypatch, capsys, *arguments):
    """Exit status, standard output and standard error of the command, run in this process."""
    monkeypatch.setattr(sys, "argv", ["lifetest", *map(str, arguments)])
    status = 0
    try:
        main()
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def message(result, name):
    """What one check says."""
    return result.checks.set_index("name").message[name]


def printed(result):
    """The summary on one line."""
    return " ".join(repr(result).split())


def advised(text):
    """The first `family=` that a message offers, as keywords."""
    found = re.search(r"give family=('[^']*'|\{.*?\})", text)
    return {"family": ast.literal_eval(found[1])}
