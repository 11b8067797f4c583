"""Maximum likelihood, with asymptotic, likelihood-ratio and bootstrap intervals."""
