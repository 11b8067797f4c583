"""Data that come from no file: built-in examples and simulated tests."""
