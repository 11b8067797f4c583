"""Figures, drawn with Matplotlib. Results reach them through their `plot` method."""
