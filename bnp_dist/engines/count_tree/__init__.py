"""A search tree in Python that branches on counts, for the relaxations whose master is on HiGHS."""
