"""Labels arcs straight from the definition, in plain Python.

It shares no switch-building or search code with the rest of the package, and knows no line graph, since otherwise
agreeing with it would prove nothing.
"""

from linegraph.reference.labels import label_arcs
from linegraph.reference.plain import PlainReference
from linegraph.reference.timetable import TimetableReference
from linegraph.reference.weighted import Price, Rider, WeightedReference

__all__ = ["PlainReference", "Price", "Rider", "TimetableReference", "WeightedReference", "label_arcs"]
