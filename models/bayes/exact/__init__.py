"""Posteriors in closed form, or by quadrature in one dimension.

    rates        constant rates: a gamma each, or with masked failures a mixture (`allocation`)
    weibull      one Weibull cause; `batched` does the same for many tests at once
    marginals    the distributions of one parameter that these give

`bayes/posterior.py` chooses among them, and tests hold them to the numerical posterior.
"""
