"""Calibrated bounds: each end errs as often as it says, down to a handful of failures.

How a bound is found
--------------------
Let psi be the quantity in question on its link scale, such as the log of the B10 life. Let l be the
log-likelihood, theta_hat the MLE, and psi_hat the estimate of psi.

1. The profile likelihood. Hold the quantity at a trial value psi, and maximise l over all else.
   That gives the constrained MLE, theta_psi.

2. The signed root of the likelihood ratio says how far the data are from that value:

       r(psi) = sign(psi_hat - psi) sqrt(2 (l(theta_hat) - l(theta_psi))).

3. Its critical value c. If psi is the truth, r should pass c with the chance `tail`, on each
   side. With many failures r is standard normal, so c is the normal quantile z, and the result is
   the likelihood-ratio interval. With few, r is biased, and an end that should err in 5% of tests
   can err in 20%. Calibration is finding a better c, in one of three ways:

   - A closed form. With exact times and no shape or slope to estimate, the count D of failures has
     a known distribution, and steps 1, 2 and 4 are not needed. The bounds on a constant rate are
     quantiles of Gamma(D + 1/2, time on test), or of Gamma(D, time on test) if the test stopped on
     one of those failures.
   - The modified root r* = r + log(u / r) / r, which is much closer to normal than r is. The bound
     is where |r*| = z, so c = z - (|r*| - |r|). Nothing is simulated.
   - A parametric bootstrap at the constrained MLE, where failures are too few even for r*. Tests
     like the observed one are simulated with theta_psi as the truth, each is fitted, and c is a
     quantile of their r. The code calls these simulated tests re-runs. Only one cause is re-run at
     a time. So the whole unit, with several causes that have shapes, gets the wider of the bounds
     from r and from r*.

4. The crossing. The bound is the psi at which |r(psi)| = c(psi). The search begins at the Wald
   bound and takes Newton's steps on r. Re-runs are too slow to repeat at every step. So the bound
   from r* is found first, and then moved in rounds: simulate at the present bound to get c, and
   search again for the psi that has that root. Rounds grow until the Monte Carlo error is small.

If |r| never reaches c, the data rule out no value on that side, and the end is infinite. If the
search fails, the end is NaN; users then see that side left open, with a note.

Many bounds are searched for at once, as arrays. Each is a "member" of the search: one end of one
target in one test.

Where each step is
------------------
    bounds.py       the way in: sends each target in each test to its method, odd cases included
    targets.py      `Target`: one number psi that is to get bounds
    results.py      `Bounds`: the ends and their Monte Carlo errors
    methods.py      when r* is enough, when tests are re-run, and when to warn

    ../profile.py   steps 1 and 2: the constrained MLE, and |r|

    closed_form.py       step 3 in closed form
    r_star.py       step 3 by r*, and the fall back on r where that fails
      skovgaard.py     the formula for u
      stopping.py     what u gains if the test stopped on a failure
    root_bootstrap.py    step 3 by the bootstrap: r in each re-run
      rerun.py        how a re-run is simulated
      critical_root.py     from the re-runs' roots to c

    search.py       step 4 for ordinary targets: first by r*, and then in rounds of re-runs
      ../crossing.py  the search for |r| = c
      rounds.py       where the next round is run, and how large it is
      precision.py    the Monte Carlo error that the rounds aim for

    slopes.py       one search serves a slope and all its acceleration factors
    no_finite_mle.py     searches that have no finite MLE to start from
    counts.py       from bounds on the share that will fail, to a prediction of the count

docs/methods.md lists the rules, and docs/validation.md the errors that they were measured to have.
"""
