"""Branch-and-price in which each item is priced exactly, in whole batches, by a dynamic program over its stock."""
