"""The records of the planning workflows: their tables, summaries and notes."""
