"""From a file as people keep it to a `LifeTest`: cells, then columns, then their meaning."""
