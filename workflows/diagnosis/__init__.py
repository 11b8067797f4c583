"""The checks that are run on request: `diagnose`, `calibrate` and `compare_families`."""
