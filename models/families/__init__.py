"""Lifetime families: named parameters and a cumulative hazard."""
