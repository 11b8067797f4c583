"""A study as tables, notes, a summary and LaTeX."""
