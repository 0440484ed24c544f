"""Instances as spreadsheets: a workbook, a folder of CSV files, or one table.

`files` turns the input into grids of cells, `table` finds the tables in a grid, `layout` says which cells hold which
parameter, `select` chooses among the tables, and `assemble` matches items and periods by name and reads the numbers.
"""
