"""Lots in whole batches: the tree searches a relaxation, and HiGHS the nodes that it leaves."""
