"""Measures of entropy and the positive variables that they act on, each with its gradient."""
