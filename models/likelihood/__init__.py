"""The one model: its specification, its parameters' values, and its likelihood in NumPy."""
