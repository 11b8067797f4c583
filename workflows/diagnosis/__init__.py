"""Checks that are run on request. Each ends in a verdict in plain words."""
