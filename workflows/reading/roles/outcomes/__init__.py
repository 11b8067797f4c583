"""What became of the units on each row: censored, or failed of a known or unknown cause."""
