"""Figures, drawn with Matplotlib. Each kind of record has a `Catalogue` of them.

A plot is a function of a result and the argument `ax`, and returns the axes that it drew on. To
find the function behind `fit.plot(kind)`, start at `analysis.py`.
"""
