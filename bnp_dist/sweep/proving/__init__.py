"""`sweep --prove`: many trees on one pool of workers, for a budget of time."""
