"""Each cell typed once, and what its words and those of its header mean."""
