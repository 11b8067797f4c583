"""Maximum likelihood, and the confidence intervals that build on it.

Everything here works on a batch of tests at once, so that one analysis, a bootstrap and a
simulation study run the same code. In formulas, l is the log-likelihood, theta is the vector
`ParameterBatch.unconstrained`, theta_hat is its MLE, and z is a quantile of the standard normal.

Estimates
    mle.py          the way in: picks a shortcut, or the general climb
    estimate.py     `MleFit`, the result, which also says why an estimate is missing
    shortcuts.py    constant rates in closed form, and the Weibull's profile equation
    climb.py        Newton's method for any model, and the verdict on where it ended
    starts.py       where a climb begins
    limits.py       families that fit best as a simpler family
    spacings.py     the maximum product of spacings
    criteria.py     the A, D and F criteria of an information matrix

The profile likelihood
    profile.py      the best fit in which one quantity has a given value
    constraint.py   the surface on which the quantity has that value
    crossing.py     the search for the value at which the likelihood has dropped enough
    bracket.py      what that search knows so far, and where it tries next
    members.py      how many such problems are solved side by side

Intervals
    intervals.py    asymptotic and likelihood-ratio intervals
    bootstrap.py    percentile and studentised intervals, from the resamples of replicates.py
    calibrated/     the bounds that an analysis gives as its answer
"""
