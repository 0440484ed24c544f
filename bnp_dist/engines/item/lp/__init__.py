"""The dual simplex method on the master."""
