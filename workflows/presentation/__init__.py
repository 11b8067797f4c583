"""From results to tables, sentences, plots and pages."""
