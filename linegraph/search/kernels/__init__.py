"""Compiled searches over flat arrays. `dijkstra.py` is the paper's.

A kernel reads nothing and allocates nothing. When it lacks an arc or room it returns, and can be called again to go on.
"""
