"""A test with its families and priors: how it is built, chosen and refused."""
