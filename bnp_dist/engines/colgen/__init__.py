"""Branch-and-price on a HiGHS master, for any decomposition of the classic model."""
