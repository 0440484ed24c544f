"""Simulated annealing on lots, in which breaking a rule has a price that rises until no rule is broken."""
