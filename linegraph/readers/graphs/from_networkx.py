"""A networkx graph of any of its four kinds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import STOPS, table
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.graphs.arcs import read_arcs
from linegraph.readers.typed import read_frame, text_of

FILE = "the networkx graph"
COLUMN = {"arc": "edge id", "origin": "from node", "destination": "to node"}


def is_networkx(source: Any) -> bool:
    return any(kind.__module__.startswith("networkx.") for kind in type(source).__mro__)


def read_networkx(graph: Any, columns: Mapping[str, str], directed: bool, report: Report) -> PlainGraph:
    """An edge's id is its attribute `id`, or else reads `u->v`, with `#key` after it in a multigraph."""
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    arc, weight = columns.get("arc", "id"), columns.get("weight", "weight")
    ids = [
        text_of(data.get(arc)) or f"{text_of(u)}->{text_of(v)}" + "".join(f"#{k}" for k in key)
        for u, v, *key, data in edges
    ]
    ends = {
        "edge id": ids,
        "from node": [text_of(edge[0]) for edge in edges],
        "to node": [text_of(edge[1]) for edge in edges],
    }
    frame = pd.DataFrame([edge[-1] for edge in edges], index=range(len(edges))).assign(**ends)
    weighed = weight in frame
    if not weighed:
        if "weight" in columns:
            raise InputError(f"No edge of {FILE} has the attribute {weight!r}.")
        report.add(FILE, "edge with no weight attribute, given a weight of 1", "repaired", len(edges), ids)
        frame[weight] = 1

    described = [
        (text_of(node), *(data.get(name) for name in ("name", "lat", "lon"))) for node, data in graph.nodes(data=True)
    ]
    nodes = read_frame(pd.DataFrame(described, columns=["node", "name", "lat", "lon"]), FILE, report)
    nodes.refuse(nodes["node"].duplicated().to_numpy(), "two nodes read the same as text", "node")
    stops = table(STOPS, stop_id=nodes["node"], stop_name=nodes["name"], **positions_on_earth(nodes, "lat", "lon"))
    column, two_way = COLUMN | {"weight": weight}, not (directed and graph.is_directed())
    # The attribute `weight` is networkx's own choice, so only a weight that was made up has rivals.
    found = read_arcs(read_frame(frame, FILE, report), column, column if weighed else COLUMN, two_way, stops)
    ways, weighs = "two-way" if two_way else "one-way", repr(weight) if weighed else "1 each"
    return replace(found, read_as=f"Read as a networkx graph, with {ways} edges that weigh {weighs}.")
