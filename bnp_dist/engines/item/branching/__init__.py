"""The tree of one lease: candidates, pseudo-costs, weighted sums and fixing."""
