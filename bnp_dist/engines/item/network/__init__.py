"""An item's lots: their costs and loads at given prices, and the shortest paths through them."""
