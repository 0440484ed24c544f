"""Instances as spreadsheets: a workbook, a folder of CSV files, or one table.

`files` turns the input into grids of cells, `table` finds the tables in a grid, `plant` takes those of resources and
routes, `layout` says which cells of the others hold which parameter, `select` chooses among the tables, `doubts` asks
about what could be read in two ways, and `assemble` matches items and periods by name and reads the numbers.
"""
