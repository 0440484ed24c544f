"""Workbooks and CSV files as grids of cells, for instances, plans and reports alike."""
