"""What is asked of a fitted model: lives, reliability, shares and failures to come."""
