"""The kinds of cut: how each is found, and how its name becomes a row. `network.cut_table` holds a node's."""
