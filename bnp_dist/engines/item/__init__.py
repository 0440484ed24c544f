"""The default method: branch-and-price by item, on a compiled master."""
