"""Planning a test: evaluating, comparing, optimising and sizing plans, and demonstration tests.

`values.py`, `goals.py`, `costs.py` and `demonstration_prior.py` read the user's arguments.
`figures.py` works out what one plan will give. Each other file holds public workflows, whose tables
and sentences are in presentation/planning/.
"""
