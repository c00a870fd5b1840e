"""Compiled searches over flat arrays. `dijkstra.py` is the paper's.

A kernel reads nothing and allocates nothing. When it lacks an arc or room it returns, and can be called again to go on.
"""

# What a kernel returns.
DONE, NEED_ARC, NEED_TARGETS, NEED_ROOM, NEED_PIECES, PAUSED = range(6)
