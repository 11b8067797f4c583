"""Monte Carlo studies: simulate many tests, fit each, and see how the estimators perform.

A *setting* is one truth under one plan, with the model that is fitted. A *replicate* is one
simulated test of a setting, and a *chunk* is some replicates that are run together. `run.py` leads
a study through these steps:

    arguments.py, spec_file.py, paper.py   what the user asks for, checked and made into a `Spec`
    matched_priors.py                      the paper's prior IP, from a first pass over the tests
    chunks.py                              each setting cut into chunks, and their simulated tests
    estimators.py, posteriors.py           every estimate and interval of each replicate
    scores.py, moments.py                  those set against the truth, and kept only as moments
    performance.py, notes.py               bias, MSE and coverage, as the values of results.py

Chunks may run in other processes (executors.py, parcels.py), and may be kept in a folder from which
the study resumes (folder.py, manifest.py, chunk_files.py). fingerprints.py serves both.
"""
