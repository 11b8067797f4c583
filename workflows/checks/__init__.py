"""Checks of the model and of the sampler. Each ends in a verdict in plain words."""
