"""The second step: from cells and a layout to an instance. What the layout leaves open is refused, and never guessed.

`locate` finds the layout's tables, `melt` cuts each into blocks of one parameter, and `instance` puts those together.
"""
