"""Compiled searches over flat arrays. `dijkstra.py` is the paper's.

A kernel reads nothing and allocates nothing. When it lacks an arc or room it returns, and can be called again to go on.
"""

# What a kernel returns.
DONE = 0
NEED_ARC = 1  # An arc must be read, with its switches.
NEED_TARGETS = 2  # The arcs that some switches lead to must be read.
NEED_ROOM = 3  # The working memory is full.
NEED_PIECES = 4  # Some running times must be read.
PAUSED = 5  # There is a result for the caller to look at before the search goes on.

UNREACHED = 2**62
"""The integer key of what no journey has reached."""
