"""Priors, exact posteriors, the PyMC model, its sampler, and loss functions."""
