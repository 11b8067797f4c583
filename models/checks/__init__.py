"""The statistics behind the checks: of fit, of pooling, and of the sampler's draws."""
