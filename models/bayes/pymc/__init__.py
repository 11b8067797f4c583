"""The model in PyMC. Its priors and likelihood are written a second time, in PyTensor, so that the
draws and the NumPy posterior check each other.

    pymc_model          the two models: the one that `analyze` samples, and the one that users get
    graph_priors        the free variables, with their prior densities
    graph_likelihood    the log-likelihood of a test, term by term
    observed_units      the same for each unit by itself, and predictive draws
    cause_groups        causes that share one expression, and where their coordinates are
    graph_maths         the `xp` in which a family's formulas give PyTensor expressions
    model_data          the structure and the numbers that a model is built from; it needs no PyMC
"""
