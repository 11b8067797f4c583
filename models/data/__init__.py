"""What was seen: one validated test, its plan, and batches of tests as arrays."""
