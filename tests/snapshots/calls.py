"""A wide set of seeded calls, through the public interface alone. Each gives one result."""

import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

import lifetest as lt

DATA = Path(__file__).parents[1] / "data"
ARRHENIUS = {"family": "weibull", "stress": {"TempC": "arrhenius"}, "use": {"TempC": 50}}
AT_40 = {"stress": {"DegreesC": "arrhenius"}, "use": {"DegreesC": 40}}
TWO_WEIBULLS = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
PLAN = lt.Plan(30, "2*10", t1=0.5, t2=1)
FAMILIES = ("lognormal", "loglogistic", "frechet", "gamma", "gompertz", "lomax", "burr12")


class Rayleigh(lt.Family):
    name = "snapshot-rayleigh"
    parameters = {"scale": "time"}  # noqa: RUF012

    @staticmethod
    def cumulative_hazard(t, scale, xp):
        return (t / scale) ** 2


def lives(seed, units, end, causes=((1.5, 1000),), masked=0.0, longer=1.0, **columns):
    """Weibull lives, censored at `end`. `longer` multiplies them, unit by unit."""
    rng = np.random.default_rng(seed)
    latent = np.array([scale * longer * rng.weibull(shape, units) for shape, scale in causes])
    life, cause = latent.min(0).round(2), np.array(list("ABCDEFGHIJ"), object)[latent.argmin(0)]
    cause[rng.random(units) < masked] = "?"
    cause[life > end] = None
    return lt.LifeTest(np.minimum(life, end), cause, unit="hours", **columns)


def in_groups(seed, factors, units=30, end=1500, **options):
    lot = np.repeat([f"L{i}" for i in range(len(factors))], units)
    longer = np.repeat(factors, units)
    return lives(seed, len(lot), end, longer=longer, conditions={"Lot": lot}, **options)


def under_volts(seed, power=-2.0, volts=(10, 20, 30, 40), **options):
    volts = np.repeat(volts, 25)
    longer = (volts / 20) ** power
    return lives(seed, len(volts), 2500, longer=longer, conditions={"Volts": volts}, **options)


def file(name, **options):
    return partial(lt.read, DATA / "answers" / f"{name}.csv", **options)


TWO = ((0.9, 4000), (2.5, 1200))
TESTS = {
    **{n: partial(lt.load_example, n) for n in ("jute", "jute-II", "jute-10mm", "jute-20mm")},
    **{n: partial(lt.load_example, n) for n in ("field", "inspections", "accelerated", "warranty")},
    **{n: file(n) for n in ("auto_field", "eight_of_12", "boundary_lomax", "two_stresses")},
    **{n: file(n) for n in ("limited_13_of_100", "loglogistic_mean")},
    **{n: file(n, conditions="TempC") for n in ("alt_type2", "alt_stray_mode", "htol_zero")},
    "unseen cause": file("unseen_cause_rows", causes="Wear,Bond", conditions="TempC"),
    "one cause": partial(lives, 1, 80, 1200),
    "two causes": partial(lives, 2, 120, 1200, TWO),
    "masked": partial(lives, 3, 100, 1200, TWO, masked=0.25),
    "nine causes": partial(lives, 4, 200, 900, [(1, 3000 + 900 * j) for j in range(9)]),
    "long": partial(lives, 5, 6000, 1200, TWO),
    "late entry": lambda: lt.LifeTest(np.arange(5, 45) ** 1.5, entry=np.arange(40) % 9),
    "no failure": lambda: lt.LifeTest([500], [None], count=[20]),
    "one failure": lambda: lt.LifeTest([90, 500], ["a", None], count=[1, 20]),
    "a rare cause": lambda: lt.LifeTest([*range(10, 200, 10), 70, 200], [*"a" * 19, "b", None]),
    "never failed": lambda: lt.LifeTest([3, 8, 9, 14, 20], [*"aaaa", None], causes="a,b"),
    "tangled": lambda: lt.LifeTest([1, 2, 3, 5, 8, 9], ["a|b", "a|b", "c", "c", "a|b", None]),
    "dead on arrival": lambda: lt.LifeTest([0, 4, 9, 15, 22, 30], [*"aaaaa", None]),
    "totals": lambda: lt.LifeTest(
        exposure=[9400, 1570, 6290, 12600, 524, 3140],
        count=[5, 1, 5, 14, 3, 19],
        conditions={"Site": list("NNSSEE"), "TempC": [40, 40, 60, 60, 80, 80]},
    ),
    "lots": partial(in_groups, 6, (1, 1.1, 2.5)),
    "lots, two causes": partial(in_groups, 7, (1, 1.6), units=60, causes=TWO),
    "a lot unfailed": partial(in_groups, 8, (1, 300)),
    "volts": partial(under_volts, 9),
    "volts, off the line": lambda: under_volts(10, power=np.repeat([-1, -1, 1.5, -2], 25)),
    "steps": partial(lives, 11, 60, 1500),
    "type II": partial(lt.simulate, [lt.Weibull(2, 100)], lt.Plan(20, m=6), seed=1),
    "progressive": partial(lt.simulate, TWO_WEIBULLS, PLAN, masking=0.1, seed=2),
}
STEPS = {"steps": {"Volts": {0: 10, 600: 20}}, "stress": {"Volts": "power"}, "use": {"Volts": 8}}
VOLTS = {"family": "weibull", "stress": {"Volts": "power"}}
SHAPE_RANGE = lt.Prior(shape=(1.5, 3))
B10_RANGE = lt.Prior(shape=(1, 3), b_life=(10, 100, 400))

# The test and the arguments of `analyze`. MCMC and the bootstrap are off unless they are named.
FITS = {
    **{f"{name}, by default": (name, {}) for name in TESTS},
    **{f"one cause, {name}": ("one cause", {"family": name, "times": 300}) for name in FAMILIES},
    "jute, in full": ("jute", {"mcmc": True, "bootstrap": None, "times": 100, "spacings": True}),
    "jute, Weibull": ("jute", {"family": "weibull", "mcmc": True, "bootstrap": 200}),
    "jute, losses": ("jute-II", {"prior": "log-flat", "losses": ["linex:-2e4", "gelf:30"]}),
    "jute, gamma prior": ("jute", {"prior": lt.Gamma(2, 1500), "forecast": 100, "level": 0.9}),
    "jute, one-sided": ("jute", {"prior": "jeffreys", "one_sided": True, "times": [50, 500]}),
    "jute, under a half": ("jute", {"one_sided": True, "level": 0.3, "bootstrap": 50}),
    "field, Weibull": ("field", {"family": "weibull", "forecast": 1000, "periods": 2}),
    "field, auto": ("field", {"family": "auto", "times": 5000}),
    "field, mixed": ("field", {"family": {"Seal": "exponential", "Bearing": "lognormal"}}),
    "inspections, Weibull": ("inspections", {"family": "weibull", "times": 1000}),
    "accelerated, at use": ("accelerated", {"family": "weibull", **AT_40}),
    "warranty, forecast": (
        "warranty",
        {"family": "weibull", "forecast": 6, "periods": 3, "warranty": 12, "b_lives": 1},
    ),
    "few, auto": ("auto_field", {"family": "auto", "forecast": 300}),
    "few, limited": ("limited_13_of_100", {"family": "limited-weibull", "b_lives": 20}),
    "few, loglogistic": ("loglogistic_mean", {"family": "loglogistic"}),
    "few, bootstrap": ("eight_of_12", {"family": "weibull", "bootstrap": 300, "spacings": True}),
    "few, type II": ("type II", {"family": "weibull", "bootstrap": 200}),
    "few, progressive": ("progressive", {"family": "weibull", "bootstrap": 100}),
    "few, ovens": ("alt_type2", ARRHENIUS),
    "at the limit": ("boundary_lomax", {"family": "lomax"}),
    "two stresses, pooled": ("two_stresses", {"family": "weibull"}),
    "a stray mode": ("alt_stray_mode", ARRHENIUS),
    "unseen cause, stress": ("unseen cause", ARRHENIUS),
    "no failure, fixed slope": (
        "htol_zero",
        ARRHENIUS | {"family": None, "fix": {"slope:TempC": 0.7}},
    ),
    "no failure, slope range": (
        "htol_zero",
        ARRHENIUS | {"family": None, "prior": "slope:0.69,0.71", "one_sided": True},
    ),
    "no failure, Weibull": ("no failure", {"family": "weibull"}),
    "no failure, shape range": ("no failure", {"family": "weibull", "prior": SHAPE_RANGE}),
    "one failure, Weibull": ("one failure", {"family": "weibull"}),
    "one failure, fixed shape": ("one failure", {"family": "weibull", "fix": {"shape": 2}}),
    "a rare cause, auto": ("a rare cause", {"family": "auto"}),
    "a rare cause, Weibull": ("a rare cause", {"family": "weibull"}),
    "never failed, no MCMC": ("never failed", {"prior": lt.Gamma(1e-3, 1e-3), "mcmc": True}),
    "never failed, bootstrap": ("never failed", {"bootstrap": 200}),
    "generalized gamma": ("one cause", {"family": "generalized-gamma"}),
    "own family": ("one cause", {"family": Rayleigh, "bootstrap": 100}),
    "wrong fixed shape": ("one cause", {"family": "weibull", "fix": "shape=4", "bootstrap": 50}),
    "B10 range": ("one cause", {"family": "weibull", "prior": B10_RANGE, "forecast": 100}),
    "shape range": ("two causes", {"family": "weibull", "prior": SHAPE_RANGE}),
    "lognormal range": ("one cause", {"family": "lognormal", "prior": "sigma:0.5,2;mu:5,8"}),
    "auto with a range": ("one cause", {"family": "auto", "prior": "shape:1,3"}),
    "masked, MCMC": ("masked", {"mcmc": True, "bootstrap": 200, "draws": 1000}),
    "masked, Weibull": ("masked", {"family": "weibull"}),
    "long, Weibull": ("long", {"family": "weibull"}),
    "late entry, Weibull": ("late entry", {"family": "weibull", "bootstrap": 100}),
    "totals, bootstrap": ("totals", {"family": "auto", "bootstrap": 200}),
    "totals, stress": ("totals", ARRHENIUS | {"family": None}),
    "totals, groups": ("totals", {"group": "Site"}),
    "groups": ("lots", {"family": "weibull", "group": "Lot", "forecast": 200}),
    "groups, auto": ("lots", {"family": "auto", "group": "Lot", "one_sided": True}),
    "groups, two causes": ("lots, two causes", {"group": "Lot"}),
    "groups, a prior": ("lots", {"group": "Lot", "prior": lt.Gamma(2, 2000)}),
    "groups, one unfailed": ("a lot unfailed", {"family": "weibull", "group": "Lot"}),
    "factor": ("lots", {"family": "lognormal", "stress": {"Lot": "factor"}}),
    "power": ("volts", VOLTS | {"use": {"Volts": [5, 15]}, "mcmc": True, "draws": 500}),
    "power, off the line": ("volts, off the line", VOLTS),
    "power, wrong slope": ("volts", VOLTS | {"fix": "slope=-4"}),
    "steps": ("steps", STEPS),
    "refused: ages": ("totals", {"family": "weibull"}),
    "refused: time 0": ("dead on arrival", {"family": "weibull"}),
    "refused: improper": ("never failed", {"prior": "log-flat"}),
    "refused: one oven": ("htol_zero", ARRHENIUS),
    "refused: prior": ("jute", {"prior": "shape:1,2"}),
    "refused: fix": ("jute", {"family": "auto", "fix": "shape=2"}),
}


@cache
def test(name):
    return TESTS[name]()


@cache
def fit(name):
    data, options = FITS[name]
    return lt.analyze(test(data), **{"mcmc": False, "bootstrap": 0, "seed": 1} | options)


def saved_and_loaded(name):
    with tempfile.TemporaryDirectory() as folder:
        fit(name).save(Path(folder, "fit.nc"))
        return lt.load(Path(folder, "fit.nc"))


def study(truth, plan, **options):
    return lt.run_study(truth, plan, **{"replicates": 200, "seed": 1, "workers": 1} | options)


def ratio(rate):
    return rate["1"] / rate["2"]


BELIEFS = {"shock": lt.Gamma(3, 3000), "wear": lt.Prior(shape=(2, 4), b_life=(10, 100, 300))}
SCHEMES = {name: lt.Plan(30, name, t1=0.5, t2=1, m=10) for name in ("I", "II", "III")}
COSTS = {"unit": 50, "failure": 20, "time": 1000}
OVENS = {"stress": {"C": "arrhenius"}, "levels": {"C": [80, 120]}, "slopes": {"C": 0.3}}
GRID = {"mean": [5e-4, 1e-3, 2e-3, 4e-3], "sd": [1e-4, 3e-4, 1e-3, 3e-3]}
WITH_PLOTS = ("jute, in full", "jute, Weibull", "field, Weibull", "inspections, Weibull")
WITH_PLOTS += ("accelerated, at use", "groups", "B10 range", "totals, stress", "factor")
WITH_PLOTS += ("no failure, by default", "few, limited", "masked, MCMC", "steps")
SAVED = ("jute, in full", "groups", "power", "few, auto", "no failure, slope range", "own family")
OLD_FITS = ("format-1", "format-2", "format-2-groups", "format-3")

# Each name starts with the part of the package that it tries.
CALLS = {
    **{f"analyze: {name}": partial(fit, name) for name in FITS},
    **{f"load: {name}": partial(saved_and_loaded, name) for name in SAVED},
    **{f"load: {name}": partial(lt.load, DATA / f"{name}.nc") for name in OLD_FITS},
    **{
        f"ask: {name}, answer": lambda name=name: lt.load(DATA / f"{name}.nc").answer(50, [1, 50])
        for name in OLD_FITS
    },
    "ask: answer": lambda: fit("field, Weibull").answer([1000, 40000], 1),
    "ask: answer at use": lambda: fit("power").answer(500, use={"Volts": 7}),
    "ask: answer by group": lambda: fit("groups").answer(300),
    "ask: answer, no life": lambda: fit("jute, by default").answer(b_lives=()),
    "ask: estimate": lambda: fit("jute, in full").estimate(ratio, losses=["gelf:.5", "linex:-1"]),
    "ask: estimate, signed": lambda: fit("B10 range").estimate(
        lambda shape: shape["A"] - 1.5, name="excess", losses="gelf:1"
    ),
    "ask: estimate, no MLE": lambda: fit("tangled, by default").estimate(lambda rate: rate["a"]),
    "ask: forecast": lambda: fit("jute, in full").forecast(100, periods=2),
    "ask: forecast by group": lambda: fit("groups, two causes").forecast(100),
    "ask: earlier fit": lambda: lt.analyze(test("jute-II"), fit("jute, by default"), seed=1),
    "ask: earlier Weibull": lambda: lt.analyze(
        test("jute-II"), fit("jute, Weibull"), mcmc=False, bootstrap=0, seed=1
    ),
    **{
        f"diagnose: {name}": lambda name=name: lt.diagnose(fit(name), replicates=99)
        for name in ("jute, in full", "B10 range", "inspections, by default", "power")
    },
    "diagnose: no failure": lambda: lt.diagnose(fit("no failure, by default"), replicates=99),
    "diagnose: calibrate": lambda: lt.calibrate(
        test("jute"), lt.Gamma(4, 4000), replicates=30, seed=1
    ),
    "compare: nested": lambda: lt.compare_families(test("jute"), seed=1),
    "compare: auto": lambda: lt.compare_families(test("one cause"), family="auto", seed=1),
    "compare: plateau": lambda: lt.compare_families(
        test("limited_13_of_100"), family=["weibull", "lognormal"], seed=1
    ),
    "compare: masked": lambda: lt.compare_families(test("masked"), b_life=5, seed=1),
    "priors: gammas": lambda: lt.compare_priors(test("jute"), ["jeffreys", lt.Gamma(50, 1e4)]),
    "priors: grid": lambda: lt.compare_priors(test("jute"), grid=GRID, seed=1),
    "priors: quantities": lambda: lt.compare_priors(
        fit("jute, gamma prior"), quantity=["reliability:100", "mean_life", "share", ratio], seed=1
    ),
    "priors: MCMC": lambda: lt.compare_priors(test("jute"), ["jeffreys"], mcmc=True, seed=1),
    "priors: Weibull": lambda: lt.compare_priors(
        test("one cause"), [B10_RANGE, SHAPE_RANGE], family="weibull", seed=1
    ),
    "priors: stress": lambda: lt.compare_priors(test("volts"), ["slope:-3,-1"], **VOLTS, seed=1),
    "study: the paper": lambda: study([0.6, 0.8], SCHEMES, priors=["flat", "ip"], bootstrap=50),
    "study: masking": lambda: study([0.6, 0.8], PLAN, masking=0.2, replicates=50, bootstrap=20),
    "study: Weibull": lambda: study(TWO_WEIBULLS, PLAN, bootstrap=0, spacings=True),
    "study: lives": lambda: study(
        [lt.Weibull(2, 1)], lt.Plan(40, m=30), replicates=20, bootstrap=0, b_lives=10
    ),
    "study: wrong family": lambda: study(
        [lt.Lognormal(0, 1)], lt.Plan(30, t2=2), family="weibull", replicates=30, bootstrap=0
    ),
    "study: inspections": lambda: study(
        [lt.Weibull(2, 1)], lt.Plan(40, t2=1), inspections=[0.3, 0.6, 1], replicates=8, bootstrap=0
    ),
    "study: stress": lambda: study(
        [lt.Weibull(2, 9)], lt.Plan(40, t2=3), **OVENS, use={"C": 50}, replicates=6, bootstrap=0
    ),
    "study: MCMC": lambda: study([0.6, 0.8], PLAN, mcmc=True, replicates=4, bootstrap=0),
    "plan: evaluate": lambda: lt.evaluate_plan(TWO_WEIBULLS, PLAN, costs=COSTS),
    "plan: groups": lambda: lt.evaluate_plan([0.5], lt.Plan(12, m=6, group_size=3, t2=1)),
    "plan: at least": lambda: lt.evaluate_plan([0.5], lt.Plan(12, m=6, t2=0.5, at_least=3)),
    "plan: random": lambda: lt.evaluate_plan([0.5], lt.Plan(12, m=6, removal_probability=0.3)),
    "plan: priors": lambda: lt.evaluate_plan(
        BELIEFS, lt.Plan(40, m=20, t2=500), family={"wear": "weibull"}
    ),
    "plan: from a fit": lambda: lt.evaluate_plan(fit("jute, by default"), lt.Plan(40, m=20)),
    "plan: compare": lambda: lt.compare_plans(TWO_WEIBULLS, SCHEMES, costs=COSTS),
    "plan: tests": lambda: lt.compare_tests([fit("jute, by default"), fit("jute-II, by default")]),
    "plan: optimise": lambda: lt.optimize_plan([lt.Weibull(1, 1)], 10, 5),
    "plan: optimise locally": lambda: lt.optimize_plan(
        TWO_WEIBULLS, 16, 8, criterion="b_life:50", max_duration=1.2, search="local", seed=1
    ),
    "plan: by theory": lambda: lt.optimize_plan([0.6, 0.8], 20, 8, 0.5, 1, criterion="A"),
    "plan: size": lambda: lt.size_test([0.002], 0.2, quantity="rate", costs=COSTS),
    "plan: size, Weibull": lambda: lt.size_test([lt.Weibull(2, 1)], 0.3, costs=COSTS),
    "plan: demonstrate": lambda: lt.demonstrate(0.9, 1000, failures=1, duration=1000),
    "plan: demonstrate longer": lambda: lt.demonstrate(0.95, 1000, shape=2, n=20),
    "plan: assurance": lambda: lt.demonstrate(0.9, 1000, n=30, prior=lt.Gamma(2, 1e5)),
    "simulate: stress": lambda: lt.analyze(
        lt.simulate([lt.Weibull(2, 9)], lt.Plan(60, t2=3), **OVENS, use={"C": 50}, seed=1),
        stress=OVENS["stress"],
        mcmc=False,
        bootstrap=0,
        seed=1,
    ),
}
# The calls whose plots and report are kept too.
DRAWN = {f"analyze: {name}" for name in WITH_PLOTS}
DRAWN |= {name for name in CALLS if name.startswith(("diagnose", "compare", "priors", "plan"))}
DRAWN |= {"study: the paper", "load: format-1"}
