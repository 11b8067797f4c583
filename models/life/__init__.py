"""Causes acting together: the likelihood, derived quantities and simulation."""
