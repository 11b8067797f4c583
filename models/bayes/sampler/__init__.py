"""MCMC draws of the PyMC model, and the cache that spares compiling it again.

nuts              `sample`: finds or compiles the model, chooses the starts, and runs the chains
native            compiles and runs a model through private parts of nutpie and Numba
runs              what a run takes and gives
compiled_store    keeps what that compiled on disk
mixing            R-hat and effective sample sizes
"""
