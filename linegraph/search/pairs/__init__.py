"""E-Dijkstra under a cost function, on only the pairs of hops that a question can need.

`corridor` finds the hops that can be in time, `hops` makes a line graph of them that has no switch yet, and `waves`
prices its pairs as the search comes to need them.
"""
