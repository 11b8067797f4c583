"""From a validated test to an `Analysis`, and what can be asked of one."""
