"""The compact models, and the general MIP solvers that take them whole."""
