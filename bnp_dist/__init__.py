"""Exact branch-and-price for multi-item capacitated lot sizing with setup times."""
