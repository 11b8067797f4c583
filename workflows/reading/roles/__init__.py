"""Which column is the time, the status, the cause and the count, in a table of units."""
