"""How often each end of a 90% interval is on the wrong side of the truth, in simulated tests.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests in a row.
"""

import sys

import numpy as np

import lifetest as lt
from lifetest.analysis.estimates import forecast
from lifetest.analysis.estimates.derived import Posterior
from lifetest.analysis.estimates.bounds import Settings
from lifetest.analysis.model.model import Model
from lifetest.common.results import Findings
from lifetest.models.bayes import posterior
from lifetest.models.bayes.priors import Prior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import quantities
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking

LAWS = {
    "exponential": lt.Exponential(1),
    "weibull": lt.Weibull(2, 1),
    "lognormal": lt.Lognormal(0, 0.6),
}


HPD_TESTS = 500
# The family, the causes, the design, the failures expected of each cause, masking, and the tests.
ROWS = [
    ("exponential", 1, "type II", 3, 0, 20_000),
    ("exponential", 1, "type I", 5, 0, 20_000),
    ("exponential", 2, "IAT-II", 5, 0, 20_000),
    ("exponential", 5, "staggered", 5, 0, 10_000),
    ("exponential", 10, "type II", 3, 0, 5000),
    ("exponential", 2, "type II", 5, 0.3, 20_000),
    ("weibull", 1, "type II", 2, 0, 2000),
    ("weibull", 1, "type I", 3, 0, 2000),
    ("weibull", 1, "type I", 5, 0, 2000),
    ("weibull", 1, "IAT-II", 5, 0, 2000),
    ("weibull", 1, "staggered", 10, 0, 4000),
    ("weibull", 1, "IAT-II", 30, 0, 4000),
    ("weibull", 2, "type II", 5, 0, 1500),
    ("weibull", 2, "IAT-II", 10, 0, 1500),
    ("weibull", 5, "staggered", 5, 0, 600),
    ("weibull", 10, "type I", 5, 0, 300),
    ("weibull", 2, "type I", 10, 0.3, 1000),
    ("lognormal", 1, "type II", 3, 0, 1500),
    ("lognormal", 1, "staggered", 5, 0, 1500),
    ("lognormal", 2, "type I", 10, 0, 1500),
    ("lognormal", 5, "IAT-II", 10, 0, 400),
    ("lognormal", 10, "type II", 15, 0, 200),
]


def simulated(truth, design, failures, size, rng, masking=0.0):
    """Tests of four times as many units as the failures that they expect."""
    n, truths = 4 * failures, truth[np.zeros(size, int)]
    hidden = Masking.at_random(len(truth.model_spec), masking)

    def time_for(fraction):
        return float(np.exp(quantities.log_b_life(truth, 100 * fraction)[0]))

    if design != "staggered":
        plan = {
            "type I": lambda: lt.Plan(n, t2=time_for(0.25)),
            "type II": lambda: lt.Plan(n, m=failures),
            "IAT-II": lambda: lt.Plan(n, "III", time_for(0.15), time_for(0.5), m=failures),
        }[design]()
        return simulation.run_tests(truths, plan, hidden, rng)
    whole = simulation.run_tests(truths, lt.Plan(n), hidden, rng).rows(np.arange(n))
    ages = rng.uniform(0, 1, whole.time.shape)
    ages *= np.quantile(whole.time / ages, 0.25)
    time = np.minimum(whole.time, ages)
    columns = (time, whole.leaving, 1.0 * (whole.time <= ages), whole.code)
    return SampleBatch(
        *(np.take_along_axis(each, np.argsort(time), 1) for each in columns), whole.cause_sets
    )


def errors(ends, true):
    """The percentages of lower ends above the truth, and of upper ends below it.

    As in an analysis, an interval with one end missing is open on that side.
    """
    found = ~np.isnan(ends).all(0)
    return 100 * np.array([(ends[0] > true)[found].mean(), (ends[1] < true)[found].mean()])


def measured(family, causes, design, failures, size, masking=0.0, seed=1):
    """The errors by method: for a cause's first parameter and B10, and the whole unit's B10.

    Each is over the tests in which that interval exists.
    """
    rng, truth = np.random.default_rng(seed), ParameterBatch.of([LAWS[family]] * causes)
    samples = simulated(truth, design, failures * causes, size, rng, masking)
    fit, form = maximum_likelihood(truth.model_spec, samples), truth.model_spec
    life = quantities.life_quantities(causes, [], [10])[1]
    place = [each.name for each in form.parameters].index(
        (form.cause_models[0].shapes or ["rate"])[0]
    )
    # Causes are alike, so in the parameter and the life each gives a further test.
    parameters = quantities.parameter_quantities(form)[place :: len(form.cause_models[0].free)]
    targets = [t for each in (*parameters, life) for t in targets_of(each, causes)]
    true = np.array([target.of_all().function(truth) for target in targets])
    ends = bounds.calibrated(fit, samples, targets, Effort(0.05, 0.05, seed, 128))
    if causes == 1:  # the cautious answer for one failure would flatter the figures
        ends[:, -1] = ends[:, -2]
    found = {
        name: errors(ends[:, rows], true[rows])
        for name, rows in (
            ("parameter", slice(causes)),
            ("B10", slice(causes, -1)),
            ("unit", slice(-1, None)),
        )
    }
    usable = ~np.isnan(ends[0, 0])
    others = {
        "aci": intervals.asymptotic(fit, 0.9),
        "lr": intervals.likelihood_ratio(fit, samples, 0.9),
    }
    others = {name: each[:, place, usable] for name, each in others.items()}
    others["hpd"] = np.transpose(
        [hpd(form, samples[i : i + 1], place) for i in np.flatnonzero(usable)[:HPD_TESTS]]
    )
    return found | {name: errors(each, np.exp(true[0])) for name, each in others.items()}


def hpd(form, test, place):
    problem = Problem.of(form, test, tuple(Prior().resolve(law) for law in form.cause_models))
    return posterior.part_for(posterior.independent(problem)[0], 128).marginals[place].hpd(0.9)


def at_use(design, failures, size, seed=1):
    """The calibrated errors for the whole unit's B10, with inspections or with stresses."""
    options = {
        "inspections": {
            "plan": lt.Plan(4 * failures),
            "inspections": np.linspace(0.1, 1, 5) * 0.536,
        },
        "stress": {
            "plan": lt.Plan(failures, t2=0.3),
            "stress": "DegreesC=arrhenius",
            "levels": "DegreesC=60,80,100",
            "use": "DegreesC=40",
            "slopes": "DegreesC=0.17",
        },
    }[design]
    study = lt.run_study(
        [LAWS["weibull"]],
        **options,
        b_lives=10,
        methods="calibrated",
        level=0.9,
        replicates=size,
        seed=seed,
        workers=1,
    )
    row = study.intervals.query("quantity == 'b_life:10'").iloc[0]
    return 100 * np.array([row.lower_miss, row.upper_miss]), study.failures["mean"][0]


def forecasts(family, causes, failures, size):
    """How often the failures to come are below and above the 95% calibrated prediction."""
    rng, missed, truth = np.random.default_rng(1), [], [LAWS[family]] * causes
    for seed in range(size):
        data = lt.simulate(truth, lt.Plan(40 * failures, m=failures), seed=seed)
        model, out, end = Model.of(data, "flat", family), Findings(), data.time[-1]
        horizon = forecast.Horizon.of(end, 1, None)
        forecast.add_forecast(out, NoPosterior(model, None), horizon, Settings(0.95, 0, seed))
        row = out.intervals.first(method="calibrated", cause=None)
        added = np.diff(ParameterBatch.of(truth).unit_cumulative_hazard(np.log([end, 2 * end]))[0])[
            0
        ]
        real = rng.binomial(data.censored, -np.expm1(-added), 200)
        missed.append([(real < row["lower"]).mean(), (real > row["upper"]).mean()])
    return 100 * np.mean(missed, axis=0)


class NoPosterior(Posterior):
    source = None


def pair(values):
    return "{:.1f}, {:.1f}".format(*values)


def main(scale):
    for family, causes, design, failures, masking, size in ROWS:
        size = int(scale * size)
        found = measured(family, causes, design, failures, size, masking)
        start = [family + ", masked" * bool(masking), causes, design, failures, f"{size:,}"]
        print("|", " | ".join(map(str, [*start, *map(pair, found.values())])), "|", flush=True)
    for design, failures in (
        ("inspections", 10),
        ("inspections", 30),
        ("stress", 15),
        ("stress", 40),
    ):
        found, mean = at_use(design, failures, int(4000 * scale))
        print(f"{design}, {mean:.1f} failures: {pair(found)}", flush=True)
    for family, causes, size in (("exponential", 5, 600), ("weibull", 1, 300)):
        print(
            f"forecast, {family}, {causes} causes: "
            f"{pair(forecasts(family, causes, 5, int(size * scale)))}",
            flush=True,
        )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0)
