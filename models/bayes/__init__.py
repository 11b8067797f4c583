"""Bayesian inference: from a prior and a test to estimates and intervals.

    priors, cause_prior            a prior as users state it, and as it applies to one cause
    joint_prior                    the priors of all causes as one density
    problem                        the priors together with a test
    posterior                      chooses the route to the posterior: `exact/` or `importance/`
    pymc/, sampler/                the same posterior by MCMC, which that one checks
    mode                           the peak from which importance sampling and MCMC start
    distribution, draws, tails     one quantity's posterior, and which of its expectations exist
    summary, losses, hpd           from any posterior to its estimates and intervals

The paper's own case, a gamma posterior for each constant rate, is in `models/exponential.py`.
"""
