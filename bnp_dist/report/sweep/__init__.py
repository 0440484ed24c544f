"""A sweep for people: its tables, plots and page."""
