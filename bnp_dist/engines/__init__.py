"""What solves nodes: the compiled master, the HiGHS masters and the compact models."""
