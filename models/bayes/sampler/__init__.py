"""MCMC draws of the PyMC model, and the cache that spares compiling it again."""
