"""Statistics on arrays: no files, plots or printing."""
