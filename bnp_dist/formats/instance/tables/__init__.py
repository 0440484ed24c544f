"""Instances as spreadsheets, read in two steps.

`propose` makes a `layout` from the cells, with a ground for each of its entries. `read` makes the instance from the
cells and a layout alone: it knows no header's meaning. `layout_text` writes a layout for the user to edit, and
`stored_layout` reads that file.
"""
