"""A second look at a finished reading. It changes no value, but records doubts or asks."""
