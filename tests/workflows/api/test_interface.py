"""The public interface: pinned, documented, and with examples that run.

`data/interface.txt` is a promise. Lines may be added, and a signature may gain optional arguments;
nothing else in it may change.
"""

import doctest
import inspect
import json
import re
import sys
from pathlib import Path

import pytest
import typer
from helpers import DATA, quick

import lifetest as lt
from lifetest.cli.main import app

ROOT = Path(__file__).parents[3]
RESULT = "notes plot to_json to_csv to_latex"
EVALUATION = (
    "plan expected_failures expected_duration expected_cost case_probabilities criteria "
    "information failures causes precision"
)
MEMBERS = {
    "Plan": "n m removals t1 t2 group_size at_least removal_probability shorthand apply",
    "LifeTest": (
        "time labels count causes plan unit notes reading units failures masked censored "
        "time_on_test lower entry exposure "
        "case restated to_frame to_curves"
    ),
    "Exponential": "rate",
    "Weibull": "shape scale",
    "Gamma": "shape rate from_moments from_estimates from_mean_life",
    "Prior": "rate shape b_life probability",
    "analyze": (
        "estimates intervals checks diagnostics standard_errors log_likelihood criteria idata "
        "groups "
        "data seed answer estimate forecast "
        f"report save {RESULT}"
    ),
    "answer": "estimates intervals",
    "diagnose": "checks tests predictive",
    "calibrate": "checks tests ranks",
    "compare_families": "checks comparison ranking families",
    "compare_priors": "checks estimates priors",
    "run_study": "estimates intervals cases failures select",
    "evaluate_plan": EVALUATION,
    "optimize_plan": "plans search",
    "size_test": "frontier relative_se met",
    "demonstrate": "n duration assurance passing",
    "compare_plans": "plans",
    "compare_tests": "plans",
}


def objects(fit):
    data, plan, prior = fit.data, lt.Plan(6, m=3), lt.Gamma(2, 1500)
    return {
        "Plan": plan,
        "LifeTest": data,
        "Exponential": lt.Exponential(1),
        "Weibull": lt.Weibull(1, 1),
        "Gamma": prior,
        "Prior": lt.Prior(),
        "analyze": fit,
        "answer": fit.answer(),
        "diagnose": lt.diagnose(fit, replicates=19),
        "calibrate": lt.calibrate(data, prior, replicates=20, seed=1),
        "compare_families": lt.compare_families(data, seed=1),
        "compare_priors": lt.compare_priors(data, [prior]),
        "run_study": lt.run_study([1], plan, replicates=2, seed=1),
        "evaluate_plan": lt.evaluate_plan([1], plan),
        "optimize_plan": lt.optimize_plan([1], 6, 3),
        "size_test": lt.size_test([1], 0.5, max_units=9),
        "demonstrate": lt.demonstrate(0.9, 1, duration=1),
        "compare_plans": lt.compare_plans([1], [plan]),
        "compare_tests": lt.compare_tests([quick(data)]),
    }


def signature(function):
    full = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in full.parameters.values()]
    return str(inspect.Signature(bare))


def interface(fit):
    for name in lt.__all__:
        yield name + ("" if name in ("Fit", "InputError") else signature(getattr(lt, name)))
    for name, thing in objects(fit).items():
        for member in MEMBERS[name].split():
            found = getattr(thing, member)
            columns = f"[{' '.join(map(str, found.columns))}]" if hasattr(found, "iloc") else ""
            yield f"{name}.{member}" + (signature(found) if inspect.ismethod(found) else columns)
        if hasattr(thing, "to_json"):
            yield f"{name} plots: {' '.join(thing._catalogue().plots) or 'none'}"
            for key, content in json.loads(thing.to_json()).items():
                yield " ".join([name, "JSON", key, *(content if isinstance(content, dict) else ())])
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            yield f"lifetest {name} {option.opts[0]}" + " ..." * option.multiple


def test_the_interface_is_as_promised(jute_fit):
    assert list(interface(jute_fit)) == (DATA / "interface.txt").read_text().splitlines()


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_the_released_interface_has_only_grown(release):
    def words(line):
        return re.findall(r"[^\s(),\[\]]+", line)

    # An argument that was required may have gained a default.
    today = [
        words(line.replace("(time=None", "(time"))
        for line in (DATA / "interface.txt").read_text().splitlines()
    ]
    for line in (DATA / f"interface-{release}.txt").read_text().splitlines():
        line = line.replace("(time=None", "(time")
        old = words(line)
        positional = words(line.partition("*")[0]) if "(" in line else old[:1]
        assert any(new[: len(positional)] == positional and {*old} <= {*new} for new in today), line


def test_every_name_is_in_the_reference():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "reference.md").read_text()))
    assert {*lt.__all__, *" ".join(MEMBERS.values()).split()} <= words
    assert dir(lt) == lt.__all__


@pytest.mark.slow
@pytest.mark.parametrize("name", lt.__all__)
def test_every_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestFinder().find(getattr(lt, name), globs={"lt": lt})
    results = [doctest.DocTestRunner().run(example) for example in examples]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


if __name__ == "__main__":  # prints the interface, to review an addition
    sys.stdout.writelines(f"{line}\n" for line in interface(lt.analyze(lt.load_example())))
