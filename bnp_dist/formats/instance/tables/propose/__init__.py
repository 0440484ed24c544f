"""The first step: from cells to a layout. All that is known of planners' words and habits is here.

`table` finds the tables in a grid. `resources`, `routes` and `items` each make a `sketch` of one kind of table,
`select` chooses among those, and `proposal` adds what holds for the whole input. An entry is an assumption unless the
user, a known header or the other cells vouch for it. Where a second reading is as likely, there is a question too.
"""
