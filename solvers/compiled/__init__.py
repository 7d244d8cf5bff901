"""Loops compiled by numba and cached on disk. Imported only by the runs that use them."""
