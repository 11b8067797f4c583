"""Every other shape of table, brought into that of a table of units."""
