"""From a validated test to a `Fit`, and what can be asked of one."""
