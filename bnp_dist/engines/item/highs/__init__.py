"""What the item engine leaves to HiGHS."""
