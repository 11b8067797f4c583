"""The model in PyMC, with the likelihood written a second time, in PyTensor."""
