"""Numba's own machinery: explicit vectors, linking, and the cache of compiled code."""
