"""The tables, messages and summaries of `diagnose`, `calibrate` and `compare_families`."""
