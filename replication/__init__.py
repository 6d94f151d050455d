"""Value at Risk and Expected Shortfall with GARCH filters and extreme value tails."""
