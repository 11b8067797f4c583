"""Did the sampler work? Its draws against another posterior, and its own diagnostics."""

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common.results import Findings, Verdict
from lifetest.common.wording import subject
from lifetest.models.bayes.sampler.nuts import Chains
from lifetest.models.checks import agreement

GOOD_RHAT, BAD_RHAT = 1.01, 1.05
GOOD_ESS, BAD_ESS = 400, 100
BAD_DIVERGENT_SHARE = 0.01


def add_checks(out: Findings, model: Model, chains: Chains) -> None:
    """Both verdicts, and the figures behind them in the table "diagnostics"."""
    mixing = agreement.convergence(chains)
    gaps = np.full((len(model.parameters), len(agreement.STATISTICS)), np.nan)
    if model.solution is not None:
        gaps = agreement.z_scores(chains, model.solution)
        limit = agreement.z_limit(gaps.size)
        p, statistic = np.unravel_index(np.argmax(np.abs(gaps)), gaps.shape)
        agrees = abs(gaps[p, statistic]) <= limit
        out.check(
            "mcmc_agreement",
            "pass" if agrees else "fail",
            f"The MCMC draws {'agree' if agrees else 'DISAGREE'} with the {model.solution.source} "
            "posterior. The "
            f"largest of {gaps.size} gaps is {abs(gaps[p, statistic]):.1f} Monte Carlo standard "
            f"errors (limit {limit:.1f}), in the {agreement.STATISTICS[statistic]} of "
            f"{subject(*model.parameters[p])}."
            + (
                ""
                if agrees
                else " Do not use the draws; if another seed fails too, report it as a fault."
            ),
        )
    rhat, ess = mixing.rhat.max(), min(mixing.bulk_ess.min(), mixing.tail_ess.min())
    verdict: Verdict = "fail"
    if (
        rhat <= BAD_RHAT
        and ess >= BAD_ESS
        and chains.divergences <= BAD_DIVERGENT_SHARE * len(chains.draws)
    ):
        verdict = (
            "pass" if rhat <= GOOD_RHAT and ess >= GOOD_ESS and not chains.divergences else "warn"
        )
    out.check(
        "mcmc_convergence",
        verdict,
        f"The chains {'converged' if verdict == 'pass' else 'may not have converged'}: R-hat at "
        f"most {rhat:.3f}, effective sample size at least {ess:,.0f} of {len(chains.draws):,} "
        f"draws, {chains.divergences:,} divergences."
        + ("" if verdict == "pass" else " Try more draws or a more informative prior.")
        + (
            ""
            if model.solution
            else (
                " There is no other posterior to check them against, so this rests on diagnostics "
                "alone."
            )
        ),
    )
    table = out.table(
        "diagnostics",
        "quantity cause condition rhat ess_bulk ess_tail z_mean z_sd z_q05 z_q50 z_q95",
    )
    for i, parameter in enumerate(model.parameters):
        table.add(
            *out.cells(parameter), mixing.rhat[i], mixing.bulk_ess[i], mixing.tail_ess[i], *gaps[i]
        )
