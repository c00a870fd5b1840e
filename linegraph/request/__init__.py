"""From a caller's options and places to a question in the search's terms.

`parsing.parse` reads the options into a `Request`, once. `question.pose` then puts that to one network.
"""
