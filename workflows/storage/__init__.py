"""Fits on disk: netCDF with arrays and JSON, and never a pickle.

The root has the attributes `lifetest_format` and `lifetest` (JSON: settings, laws, priors,
conditions, tests, tables and notes). The groups `data`, `earlier` and `draws` hold the arrays;
`posterior` and `sample_stats` are there for ArviZ. A fit by groups has the same under `part0`,
`part1` and so on. Format 3 adds the array `exposure`, which only totals have, a reading's
`advice`, a law's fixed `slopes`, and `named`, `rivals` and `prior_set_aside`.

The keys are spelt out in `saving.py` and `loading.py`, so that renaming a field changes no file.
A change to any of them needs a new FORMAT and a migration.
"""

FORMAT = 3
