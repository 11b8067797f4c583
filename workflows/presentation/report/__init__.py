"""Text and plots together as HTML: the report of an analysis, and the view in Jupyter."""
