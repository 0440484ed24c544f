"""The engine for plant rules: branch-and-cut on the formulation, whatever rows it has."""
