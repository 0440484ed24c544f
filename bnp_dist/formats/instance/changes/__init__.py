"""`--set`: `change` says how one is written, `scope` finds what it names, and `apply` makes it."""
