"""The rule that keeps a table from being misread: every number in a table that is used is accounted for.

It is read, or its column or row is known not to matter (`topics` says how that is known), or the user is asked.
Each module here guards one decision: which columns are periods, which rows are items, what names an item, which column
is the quantity, which lines count, and which table holds a parameter. `ask` words the question, with an option for each
answer.
"""
