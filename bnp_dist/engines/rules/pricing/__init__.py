"""The pricing problem: the cheapest plan of one item under all its own rules, by dynamic programming."""
