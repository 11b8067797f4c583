"""Monte Carlo studies: a specification, cut into chunks, run anywhere, and summed up."""
