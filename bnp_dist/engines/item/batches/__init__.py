"""Lots in whole batches: a relaxation for the tree, HiGHS for the nodes that it leaves, and annealing for plans."""
