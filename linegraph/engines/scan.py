"""The engine that scans a timetable's hops in the order of time, for weights, penalties and via."""

from linegraph.engines.line_graph import LineGraphEngine


class ScanEngine(LineGraphEngine):
    """The engine that scans a timetable's hops in the order of time, on any date."""

    name = "scan"
