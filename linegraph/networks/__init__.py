"""One version of a network, opened for questions: a `TransitNetwork` or a `GraphNetwork`."""

from linegraph.builders import CostFunction
from linegraph.model.changes import Records
from linegraph.model.graph import Header, LineGraph
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.networks.base import OpenNetwork
from linegraph.networks.contents import Contents, MemoryContents
from linegraph.networks.graph import GraphNetwork
from linegraph.networks.transit import TransitNetwork

__all__ = ["GraphNetwork", "OpenNetwork", "TransitNetwork", "in_memory", "opened"]


def opened(contents: Contents, under: OpenNetwork | None = None, records: Records = ()) -> OpenNetwork:
    """Open a network's contents for questions, as a `GraphNetwork` or a `TransitNetwork`.

    If the contents came from applying changes, `records` has those changes and `under` the network that they were
    applied to.
    """
    kind = GraphNetwork if contents.header.plain else TransitNetwork
    return kind(contents, under, records)


def in_memory(
    source: Timetable | PlainGraph, header: Header, graph: LineGraph | None, function: CostFunction | None = None
) -> OpenNetwork:
    """Open a timetable or plain graph that has just been read, as a network in memory.

    If the network cannot be built, the error is raised now, and not at the first question.
    """
    network = opened(MemoryContents(source, header, graph, function))
    network.get_ready()
    return network
