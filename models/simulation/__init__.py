"""Simulated tests: under a plan, or observed as a real test was."""
