"""Confidence bounds whose tails have their stated error, down to no failures at all."""
