"""The compiled pricing routines of the HiGHS masters."""
