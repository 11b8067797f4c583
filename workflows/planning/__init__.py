"""Planning a test: evaluating, comparing, optimising and sizing plans."""
