"""The tables, messages and summary of `compare_priors`."""

import math
from collections.abc import Sequence

import numpy as np

from lifetest.analysis.results import Check, Label, Note, finite_or_none
from lifetest.common.text import MISSING, figure, joined
from lifetest.presentation.document import Block, CheckLine, Grid, Heading, Verdicts
from lifetest.presentation.fit import checks as fit_checks
from lifetest.presentation.fit.findings import LABEL_COLUMNS, label_cells
from lifetest.presentation.record import Findings, Record, checks_table
from lifetest.presentation.tables import Table
from lifetest.presentation.wording import Ends, caption, percentage, probability, span, subject
from lifetest.sensitivity.comparison import ComparedPriors, DoubtfulDraws, DrawsChecked
from lifetest.sensitivity.influence import Worth
from lifetest.sensitivity.verdicts import (
    CONFLICT_P,
    SHIFT_LIMIT,
    ConflictUntested,
    OutweighsTest,
    PowerScaling,
    PriorConflict,
    PriorSensitivity,
)

MOST_SHOWN = 12  # priors in the summary and the forest plot
MOST_NAMED = 3  # priors in a sentence
_FIGURES = ("median", "lower", "upper", "shift", "power_scaling")
_HOW_TO_READ = (
    "Shifts are in posterior standard deviations under the flat prior, on the log scale for rates "
    f"and lives. A shift above {figure(SHIFT_LIMIT)}, or a conflict p below {figure(CONFLICT_P)}, "
    "gives a warning."
)


class PriorComparisonRecord(Record[ComparedPriors]):
    """Posteriors under each prior in `estimates`, each prior's worth in `priors`, and `checks`."""

    @classmethod
    def of(cls, compared: ComparedPriors) -> "PriorComparisonRecord":
        """With its tables and notes."""
        results = compared.results
        worth = [
            (prior, *of_cause) for prior in compared.priors for of_cause in compared.worth[prior]
        ]
        checks = [CheckLine(check.name, check.verdict, _message(check)) for check in results.checks]
        tables = {
            "estimates": _estimates_table(compared),
            "priors": Table(("prior", *Worth._fields), worth),
            "checks": checks_table(checks),
        }
        notes = [*map(_sentence, results.of_type(Note)), _HOW_TO_READ]
        return cls(compared, Findings(tables, notes, compared.flat.data.reading))

    @property
    def shown_priors(self) -> list[int]:
        """The columns of the summaries that people see: all, unless there are too many.

        Then they are the flat prior's, and an even spread of the others from the lowest shift in
        the first quantity to the highest.
        """
        n_priors = len(self.result.priors)
        if n_priors <= MOST_SHOWN:
            return list(range(n_priors))
        shifts = np.nan_to_num(self.result.summaries.shift[0], posinf=0, neginf=0)
        by_shift = sorted(range(1, n_priors), key=lambda k: shifts[k])
        spread = np.linspace(0, len(by_shift) - 1, MOST_SHOWN - 1).astype(int)
        return [0, *(by_shift[i] for i in spread)]

    @property
    def shown_labels(self) -> dict[Label, int]:
        """Each distinct label, with its first row in the summaries."""
        labels = self.result.summaries.labels
        return {label: labels.index(label) for label in labels}

    def blocks(self) -> list[Block]:
        compared, shown = self.result, self.shown_priors
        blocks: list[Block] = [Heading("Prior sensitivity"), Verdicts(self.findings.checks)]
        if len(shown) < len(compared.priors):
            blocks.append(
                f"{len(shown)} of {len(compared.priors):,} priors are shown; the tables hold all."
            )
        blocks += [_estimates_grid(compared, q, shown) for q in self.shown_labels.values()]
        return [*blocks, _worth_grid(compared, [compared.priors[k] for k in shown[1:]])]


def _estimates_table(compared: ComparedPriors) -> Table:
    summaries = compared.summaries
    label_columns: Sequence[str] = LABEL_COLUMNS
    if compared.flat.stresses is None:
        label_columns = ("quantity", "cause")
    labels = [label_cells(label)[: len(label_columns)] for label in summaries.labels]
    arrays = [summaries.median, summaries.lower, summaries.upper]
    arrays += [summaries.shift, summaries.power_scaling]
    figures = np.transpose(arrays).tolist()  # (priors, labels, figures)
    rows = []
    for k, prior in enumerate(compared.priors):
        rows += [
            (prior, *label, compared.sources[k], *figures[k][q]) for q, label in enumerate(labels)
        ]
    return Table(("prior", *label_columns, "source", *_FIGURES), rows)


def _estimates_grid(compared: ComparedPriors, q: int, shown_priors: list[int]) -> Grid:
    """Row `q` of the summaries, under some of the priors."""
    summaries, rows = compared.summaries, []
    for k in shown_priors:
        median = _figure(summaries.median[q, k])
        hpd = Ends(finite_or_none(summaries.lower[q, k]), finite_or_none(summaries.upper[q, k]))
        shift, power_scaling = summaries.shift[q, k], summaries.power_scaling[q, k]
        rows.append([compared.priors[k], median, span(hpd), _signed(shift), _signed(power_scaling)])
    interval = f"{percentage(compared.probability)} HPD"
    header = ["Prior", "Median", interval, "Shift (sd)", "Power-scaling (sd)"]
    return Grid(header, rows, caption(summaries.labels[q], compared.flat.data.unit))


def _worth_grid(compared: ComparedPriors, priors: list[str]) -> Grid:
    rows = []
    for prior in priors:
        for worth in compared.worth[prior]:
            failures, time = _figure(worth.failures, 3), _figure(worth.time_on_test)
            share = f"{worth.weight:.0%}" if math.isfinite(worth.weight) else MISSING
            rows.append([prior, worth.cause, failures, time, share, _figure(worth.conflict_p, 2)])
    header = ["Prior", "Cause", "Failures", "Time on test", "Share of exposure", "Conflict p"]
    return Grid(header, rows, "What each prior is worth")


def _figure(value: float, digits: int = 4) -> str:
    return figure(finite_or_none(value), digits)


def _signed(value: float) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:+z.2f}"  # with z, what rounds to zero is +0.00


def _message(check: Check) -> str:
    match check:
        case DoubtfulDraws():
            return f"Under the prior {check.prior}: {fit_checks.message(check.check)}"
        case PriorSensitivity():
            return _sensitivity(check)
        case PowerScaling():
            return _power_scaling(check)
        case PriorConflict():
            return _conflict(check)
    return fit_checks.message(check)


def _sensitivity(check: PriorSensitivity) -> str:
    if not check.data_tell_slopes:
        return (
            "The answer depends on the prior: the data alone cannot tell a slope. So the flat "
            "posterior is far too wide to measure shifts by. Compare the intervals themselves."
        )
    largest, finding = check.largest, "barely depends on the prior"
    if largest.priors_over_limit:
        finding = f"depends on the prior under {_names(largest.priors_over_limit)}"
    return (
        f"The answer {finding}. The largest shift from the flat prior is {largest.size:.2f} "
        f"posterior standard deviations, in {subject(largest.label)} under {largest.prior!r}."
    )


def _power_scaling(check: PowerScaling) -> str:
    largest, finding = check.largest, "barely matters"
    if largest.priors_over_limit:
        finding = f"matters under {_names(largest.priors_over_limit)}"
    return (
        f"The strength of the prior {finding}: at the rate of small changes, doubling it moves an "
        f"answer by up to {largest.size:.2f} standard deviations."
    )


def _conflict(check: PriorConflict) -> str:
    evidence = f"smallest p {probability(check.p)}, for cause {check.cause} under {check.prior!r}"
    if not check.contradicted:
        return f"The data contradict no prior ({evidence})."
    return (
        f"The data contradict {_names(check.contradicted)} ({evidence}). Find out why before you "
        "use such a prior."
    )


def _sentence(note: Note) -> str:
    match note:
        case DrawsChecked():
            return "The draws under every prior were checked as in analyze; only doubts are listed."
        case ConflictUntested():
            return (
                "An improper prior, or an earlier fit that is no plain Gamma, gets no conflict "
                "check here."
            )
        case OutweighsTest(priors):
            names = _names(priors)
            return f"Under {names}, the prior is worth more time on test than the test itself."
    raise TypeError(f"There is no sentence for the note {type(note).__name__}.")


def _names(priors: Sequence[str]) -> str:
    if len(priors) > MOST_NAMED:
        return f"{len(priors):,} of the priors"
    return joined([repr(prior) for prior in priors])
