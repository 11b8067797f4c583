"""Figures, drawn with Matplotlib. Each kind of record has a `Catalogue` of them."""
