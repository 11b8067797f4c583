"""How often each end of a 90% interval is on the wrong side of the truth, in simulated tests.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests in a row.
"""

import sys

import numpy as np

import lifetest as lt
from lifetest.analysis.estimates import forecast
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Label, Results
from lifetest.analysis.settings import Settings
from lifetest.models.bayes import posterior
from lifetest.models.bayes.priors import Prior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities.lives import life_quantities, log_b_life
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.of_parameters import parameter_quantities
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking

TRUTHS = {
    "exponential": lt.Exponential(1),
    "weibull": lt.Weibull(2, 1),
    "lognormal": lt.Lognormal(0, 0.6),
}


HPD_TESTS = 500  # the HPD is slow, so it is measured in fewer tests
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


def simulate(truth, design, failures, n_tests, rng, masking=0.0):
    """Tests of four times as many units as the failures that they expect."""
    n_units, truths = 4 * failures, truth[np.zeros(n_tests, int)]
    hidden = Masking.at_random(len(truth.model_spec), masking)

    def time_for(fraction):
        return float(np.exp(log_b_life(truth, 100 * fraction)[0]))

    if design == "staggered":
        complete = simulation.run_tests(truths, lt.Plan(n_units), hidden, rng)
        return censor_at_random(complete.take_rows(np.arange(n_units)), rng)
    if design == "type I":
        plan = lt.Plan(n_units, t2=time_for(0.25))
    elif design == "type II":
        plan = lt.Plan(n_units, m=failures)
    else:
        plan = lt.Plan(n_units, "III", time_for(0.15), time_for(0.5), m=failures)
    return simulation.run_tests(truths, plan, hidden, rng)


def censor_at_random(complete, rng):
    """Units of uniformly spread ages, of which a quarter have failed."""
    ages = rng.uniform(0, 1, complete.time.shape)
    ages *= np.quantile(complete.time / ages, 0.25)
    time, failed = np.minimum(complete.time, ages), (complete.time <= ages).astype(float)
    censored = SampleBatch(time, complete.leaving, failed, complete.code, complete.cause_sets)
    return censored.take_rows_by_test(np.argsort(time))


def errors(ends, true):
    """The percentages of lower ends above the truth, and of upper ends below it.

    As in an analysis, an interval with one end missing is open on that side.
    """
    exists = ~np.isnan(ends).all(0)
    return 100 * np.array([(ends[0] > true)[exists].mean(), (ends[1] < true)[exists].mean()])


def measure(family, n_causes, design, failures, n_tests, masking=0.0, seed=1):
    """The errors by method: for a cause's first parameter and B10, and the whole unit's B10.

    Each is over the tests in which that interval exists.
    """
    rng, truth = (
        np.random.default_rng(seed),
        ParameterBatch.from_distributions([TRUTHS[family]] * n_causes),
    )
    samples = simulate(truth, design, failures * n_causes, n_tests, rng, masking)
    model_spec, cause_model = truth.model_spec, truth.model_spec.cause_models[0]
    fit = maximum_likelihood(model_spec, samples)

    # Causes are alike, so in the parameter and the life each gives a further test.
    index = cause_model.free.index(cause_model.shapes[0] if cause_model.shapes else "rate")
    parameters = parameter_quantities(model_spec)[index :: len(cause_model.free)]
    _, b10 = life_quantities(n_causes, [], [10])
    targets = []
    for quantity in (*parameters, b10):
        targets += targets_of(quantity, n_causes)
    true = np.array([target.of_all_causes().function(truth) for target in targets])
    ends = bounds.calibrated_ends(fit, samples, targets, BoundSettings(0.05, 0.05, seed, 128))
    if n_causes == 1:  # the cautious answer for one failure would flatter the figures
        ends[:, -1] = ends[:, -2]
    rows_of = {"parameter": slice(n_causes), "B10": slice(n_causes, -1), "unit": slice(-1, None)}
    result = {name: errors(ends[:, rows], true[rows]) for name, rows in rows_of.items()}

    usable = np.flatnonzero(~np.isnan(ends[0, 0]))
    hpds = [hpd(model_spec, samples[i : i + 1], index) for i in usable[:HPD_TESTS]]
    other_ends = {
        "aci": intervals.asymptotic(fit, 0.9)[:, index, usable],
        "lr": intervals.likelihood_ratio(fit, samples, 0.9)[:, index, usable],
        "hpd": np.transpose(hpds),
    }
    return result | {method: errors(other, np.exp(true[0])) for method, other in other_ends.items()}


def hpd(model_spec, test, index):
    """One parameter's 90% HPD under the default prior."""
    priors = tuple(Prior().resolve(cause_model) for cause_model in model_spec.cause_models)
    first_part = posterior.independent_problems(Problem.of(model_spec, test, priors))[0]
    return posterior.part_for(first_part, 128).marginals[index].hpd(0.9)


def measure_by_study(design, failures, n_tests, seed=1):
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
        [TRUTHS["weibull"]],
        **options,
        b_lives=10,
        methods="calibrated",
        level=0.9,
        replicates=n_tests,
        seed=seed,
        workers=1,
    )
    row = study.intervals.query("quantity == 'b_life:10'").iloc[0]
    return 100 * np.array([row.lower_miss, row.upper_miss]), study.failures["mean"][0]


def measure_forecasts(family, n_causes, failures, n_tests):
    """How often the failures to come are below and above the 95% calibrated prediction."""
    rng, misses, distributions = np.random.default_rng(1), [], [TRUTHS[family]] * n_causes
    truth = ParameterBatch.from_distributions(distributions)
    for seed in range(n_tests):
        data = lt.simulate(distributions, lt.Plan(40 * failures, m=failures), seed=seed)
        model, end = model_of(data, "flat", family), data.time[-1]
        horizon = forecast.Horizon.of(end, 1, None)
        results = forecast.forecast(NoPosterior(model, None), horizon, Settings(0.95, 0, seed))
        label = Label(QuantityName(QuantityKind.FUTURE_FAILURES, number=horizon.spans[0][1]), None)
        interval = Results(results).interval(label, "calibrated")
        H_now, H_later = truth.unit_cumulative_hazard(np.log([end, 2 * end]))[0]
        future = rng.binomial(data.censored, -np.expm1(H_now - H_later), 200)
        misses.append([(future < interval.lower).mean(), (future > interval.upper).mean()])
    return 100 * np.mean(misses, axis=0)


class NoPosterior(Posterior):
    source = None


def format_pair(values):
    return "{:.1f}, {:.1f}".format(*values)


def print_row(cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(scale):
    for family, n_causes, design, failures, masking, n_tests in ROWS:
        n_tests = int(scale * n_tests)
        result = measure(family, n_causes, design, failures, n_tests, masking)
        title = f"{family}, masked" if masking else family
        pairs = map(format_pair, result.values())
        print_row([title, n_causes, design, failures, f"{n_tests:,}", *pairs])
    for design, failure_counts in {"inspections": (10, 30), "stress": (15, 40)}.items():
        for failures in failure_counts:
            result, mean_failures = measure_by_study(design, failures, int(4000 * scale))
            print(f"{design}, {mean_failures:.1f} failures: {format_pair(result)}", flush=True)
    for family, n_causes, n_tests in (("exponential", 5, 600), ("weibull", 1, 300)):
        result = measure_forecasts(family, n_causes, 5, int(n_tests * scale))
        print(f"forecast, {family}, {n_causes} causes: {format_pair(result)}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0)
