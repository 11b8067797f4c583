"""`compare_priors`: how much the answer depends on the prior."""
