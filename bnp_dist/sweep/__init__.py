"""Experiments: many instances and methods, stored as they finish."""
