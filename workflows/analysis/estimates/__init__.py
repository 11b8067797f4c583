"""The steps that give estimates and intervals. They return values, and no sentences."""
