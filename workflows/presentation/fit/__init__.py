"""An analysis as tables and sentences."""
