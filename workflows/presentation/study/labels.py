"""How a study's settings and estimators are named in tables, summaries, LaTeX and plots."""

from collections.abc import Callable, Iterable

from lifetest.study.results import Performance, SettingOutline


def method_label(performance: Performance) -> str:
    """A method with any prior, as in "hpd (flat)"."""
    estimator = performance.estimator
    if estimator.prior is None:
        return estimator.method
    return f"{estimator.method} ({estimator.prior})"


def quantity_label(performance: Performance) -> str:
    """A quantity with any cause, as in "rate 1"."""
    label = performance.estimator.label
    if label.cause is None:
        return str(label.quantity)
    return f"{label.quantity} {label.cause}"


def truth_label(setting: SettingOutline) -> str:
    """The true parameters: "0.6,0.8" for two rates, or "0.8:3,2.5:1.2" for two Weibulls."""
    causes = []
    for parameters in setting.true_parameters:
        causes.append(":".join(f"{value:.12g}" for value in parameters))
    return ",".join(causes)


def family_label(setting: SettingOutline) -> str:
    """The fitted family, or each cause's if they differ."""
    if len(set(setting.fitted_families)) == 1:
        return setting.fitted_families[0]
    return ",".join(setting.fitted_families)


def plan_label(setting: SettingOutline) -> str:
    """The (n, m) and the scheme, as in "(30, 10) II"."""
    return f"({setting.n}, {setting.m}) {setting.scheme}"


def plan_label_with_thresholds(setting: SettingOutline) -> str:
    """As in "(30, 10) II t1=0.5 t2=1"."""
    thresholds = {"t1": setting.t1, "t2": setting.t2}
    parts = [f"{name}={time:g}" for name, time in thresholds.items() if time is not None]
    return " ".join([plan_label(setting), *parts])


def scenario(setting: SettingOutline) -> dict[str, str | float | None]:
    """All of a setting but its n, m and scheme. Each of the paper's tables holds this fixed."""
    return {
        "truth": truth_label(setting),
        "family": family_label(setting),
        "masking": setting.masking,
        "t1": setting.t1,
        "t2": setting.t2,
    }


def scenario_label(setting: SettingOutline) -> str:
    """As in "truth 0.6,0.8, family exponential, t2 1.0"."""
    stated = {name: value for name, value in scenario(setting).items() if value not in (None, 0)}
    return ", ".join(f"{name} {value}" for name, value in stated.items())


def grouped_by[T, K](items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Items by a label, in order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
