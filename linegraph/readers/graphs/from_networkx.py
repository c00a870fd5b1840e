"""A networkx graph of any of its four kinds, or a GraphML file."""

import io
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import STOPS, table
from linegraph.readers.cells import numbers, positions_on_earth
from linegraph.readers.graphs.arcs import Nodes, read_arcs
from linegraph.readers.sheet import Reading
from linegraph.readers.typed import read_frame, text_of

FILE = "the networkx graph"
COLUMN = {"arc": "edge id", "origin": "from node", "destination": "to node"}
WEIGHTS = ("weight", "travel_time", "length")
PLACES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "longitude"), "y": ("y",), "x": ("x",)}
_EDGE = re.compile(rb"(?s)<!--.*?-->|(<(?:\w+:)?edge\s)")


def is_networkx(source: Any) -> bool:
    return any(kind.__module__.startswith("networkx.") for kind in type(source).__mro__)


def read_networkx(
    graph: Any, columns: Mapping[str, str], directed: bool, reading: Reading, file: str = FILE
) -> PlainGraph:
    """An edge's id is its attribute `id`, or else reads `u->v`, with `#key` after it in a multigraph."""
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    arc, report = columns.get("arc", "id"), reading.report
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
    weight = columns.get("weight") or next((each for each in WEIGHTS if each in frame), "weight")
    weighed = weight in frame
    if not weighed:
        if "weight" in columns:
            raise InputError(f"No edge of {file} has the attribute {weight!r}.")
        report.add(file, "edge with no weight attribute, given a weight of 1", "repaired", len(edges), ids)
        frame[weight] = 1

    nodes = nodes_in(graph.nodes(data=True), graph.graph.get("crs", ""), file, report)
    column, directed = COLUMN | {"weight": weight}, directed and graph.is_directed()
    # Those attributes are networkx's and osmnx's own choices, so only a weight that was made up has rivals.
    chosen = (column if weighed else COLUMN) | {"reverse_weight": ""}
    found = read_arcs(read_frame(frame, file, report), column, chosen, directed, reading, nodes)
    ways, weighs = "one-way" if directed else "two-way", repr(weight) if weighed else "1 each"
    kind = "a networkx graph" if file == FILE else "GraphML"
    return replace(found, read_as=f"Read as {kind}, with {ways} edges that weigh {weighs}.")


def nodes_in(described: Iterable[tuple[Any, Mapping[str, Any]]], crs: Any, file: str, report: Report) -> Nodes:
    """From each one's id and attributes. Latitudes and longitudes come before `x` and `y`, or a `pos`."""
    rows = []
    for node, data in described:
        found = {key: next((data[name] for name in names if name in data), None) for key, names in PLACES.items()}
        if found["x"] is None and isinstance(pos := data.get("pos"), tuple | list | np.ndarray) and len(pos) == 2:
            found["x"], found["y"] = pos
        rows.append((text_of(node), data.get("name"), *found.values()))
    sheet = read_frame(pd.DataFrame(rows, columns=["node", "name", *PLACES], dtype=object), file, report)
    sheet.refuse(sheet["node"].duplicated().to_numpy(), "two nodes read the same as text", "node")
    stops = table(STOPS, stop_id=sheet["node"], stop_name=sheet["name"], **positions_on_earth(sheet, "lat", "lon"))
    if stops["lat"].notna().any():
        return Nodes(stops, None, crs)
    return Nodes(stops, pd.DataFrame({axis: numbers(sheet, axis) for axis in "yx"}, sheet["node"].array), crs)


def read_graphml(data: bytes, file: str, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """Its edges' ids are kept where each has its own. osmnx writes only their keys there."""
    import networkx as nx

    try:
        if data.startswith(
            (BOM_UTF16_LE, BOM_UTF16_BE)
        ):  # An editor that saves it so leaves its declaration as it was.
            data = re.sub(r"^<\?xml.*?\?>", "", data.decode("utf-16")).encode()
        graph = nx.read_graphml(io.BytesIO(data), edge_key_type=str, force_multigraph=True)
    except Exception as error:  # Each parser within it has errors of its own.
        raise InputError(f"{file} is no GraphML that can be read: {type(error).__name__}: {error}.") from None
    edges = list(graph.edges(keys=True, data=True))
    if len(edges) != (written := sum(map(bool, _EDGE.findall(data)))):
        raise InputError(
            f"{file} has {written:,} edges, of which only {len(edges):,} differ and are in its first graph."
        )
    has_ids = len({key for _, _, key, _ in edges if isinstance(key, str)}) == len(edges)
    for _, _, key, attributes in edges:
        attributes |= graph.graph.get("edge_default", {}) | ({"id": key} if has_ids else {}) | attributes
    return read_networkx(graph, columns, directed, reading, file)
