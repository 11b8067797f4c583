"""The posterior of any model, by importance sampling on the NumPy likelihood."""
