"""The master problem: a primal simplex method that mixes the plans of the items, and asks for more."""
