"""Results as text, HTML, CSV and LaTeX."""
