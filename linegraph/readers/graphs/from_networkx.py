"""Reads a networkx graph of any of its four kinds, or a GraphML file."""

import io
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.tables import STOPS, table
from linegraph.readers.cells import positions_on_earth
from linegraph.readers.files import read_unzipped
from linegraph.readers.graphs.arcs import Nodes, read_arcs
from linegraph.readers.graphs.positions import places_in
from linegraph.readers.sheet import Reading
from linegraph.readers.typed import read_frame, text_of

FILE = "the networkx graph"
COLUMN = {"arc": "edge id", "origin": "from node", "destination": "to node"}
WEIGHTS = ("weight", "travel_time", "length")
PLACES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "longitude"), "y": ("y",), "x": ("x",)}
_EDGE = re.compile(rb"(?s)<!--.*?-->|(<(?:\w+:)?edge\s)")


def is_networkx(source: Any) -> bool:
    """Whether a source is a networkx graph, told without importing networkx."""
    return any(kind.__module__.startswith("networkx.") for kind in type(source).__mro__)


def read_networkx(
    graph: Any, columns: Mapping[str, str], directed: bool, reading: Reading, file: str = FILE
) -> PlainGraph:
    """Turn a networkx graph into a plain graph.

    An edge's id is its attribute `id`, or else reads `u->v`, with `#key` after it in a multigraph.
    """
    report = reading.report
    frame = _edge_frame(graph, columns.get("arc", "id"))
    weight = columns.get("weight") or next((name for name in WEIGHTS if name in frame), "weight")
    has_weights = weight in frame
    if not has_weights:
        if "weight" in columns:
            raise InputError(f"No edge of {file} has the attribute {weight!r}.")
        report.add(file, "edge with no weight attribute, given a weight of 1", "repaired", len(frame), frame["edge id"])
        frame[weight] = 1

    nodes = nodes_in(graph.nodes(data=True), graph.graph.get("crs", ""), file, report)
    directed = directed and graph.is_directed()
    column = COLUMN | {"weight": weight}
    # Those attributes are networkx's and osmnx's own choices, so only a weight that was made up has rivals.
    chosen = (column if has_weights else COLUMN) | {"reverse_weight": ""}
    plain = read_arcs(read_frame(frame, file, report), column, chosen, directed, reading, nodes)
    kind = "a networkx graph" if file == FILE else "GraphML"
    ways = "one-way" if directed else "two-way"
    weighs = repr(weight) if has_weights else "1 each"
    return replace(plain, read_as=f"Read as {kind}, with {ways} edges that weigh {weighs}.")


def _edge_frame(graph: Any, id_attribute: str) -> pd.DataFrame:
    """A row for each edge of a networkx graph, with its attributes, its id and its two ends."""
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    ids = []
    tails = []
    heads = []
    for tail, head, *key, attributes in edges:
        tails.append(text_of(tail))
        heads.append(text_of(head))
        suffix = f"#{key[0]}" if key else ""
        ids.append(text_of(attributes.get(id_attribute)) or f"{tails[-1]}->{heads[-1]}{suffix}")
    frame = pd.DataFrame([edge[-1] for edge in edges], index=range(len(edges)))
    return frame.assign(**{"edge id": ids, "from node": tails, "to node": heads})


def nodes_in(described: Iterable[tuple[Any, Mapping[str, Any]]], crs: Any, file: str, report: Report) -> Nodes:
    """Read nodes' names and positions from pairs of an id and its attributes.

    Attributes for latitude and longitude are preferred to `x` and `y`, and those to `pos`.
    """
    rows = [(text_of(node), attributes.get("name"), *_place_of(attributes)) for node, attributes in described]
    sheet = read_frame(pd.DataFrame(rows, columns=["node", "name", *PLACES], dtype=object), file, report)
    sheet.refuse(sheet["node"].duplicated().to_numpy(), "two nodes read the same as text", "node")
    stops = table(STOPS, stop_id=sheet["node"], stop_name=sheet["name"], **positions_on_earth(sheet, "lat", "lon"))
    has_degrees = stops["lat"].notna().any()
    return Nodes(stops, None if has_degrees else places_in(sheet, "node"), crs)


def _place_of(attributes: Mapping[str, Any]) -> list[Any]:
    """A node's lat, lon, y and x, with None for those that its attributes lack."""
    place = {}
    for key, names in PLACES.items():
        place[key] = next((attributes[name] for name in names if name in attributes), None)
    pos = attributes.get("pos")
    if place["x"] is None and isinstance(pos, tuple | list | np.ndarray) and len(pos) == 2:
        place["x"], place["y"] = pos
    return list(place.values())


def read_graphml(path: Path, columns: Mapping[str, str], directed: bool, reading: Reading) -> PlainGraph:
    """Read a GraphML file into a plain graph.

    The file's edge ids are kept only if they are all distinct, because osmnx writes just the multigraph keys there.
    """
    import networkx as nx

    file = path.name
    data = read_unzipped(path)
    try:
        if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
            # An editor that saves it so leaves its declaration as it was.
            data = re.sub(r"^<\?xml.*?\?>", "", data.decode("utf-16")).encode()
        graph = nx.read_graphml(io.BytesIO(data), edge_key_type=str, force_multigraph=True)
    except Exception as error:  # Each parser within it has errors of its own.
        raise InputError(f"{file} is no GraphML that can be read: {type(error).__name__}: {error}.") from None
    edges = list(graph.edges(keys=True, data=True))
    edges_in_file = sum(1 for tag in _EDGE.findall(data) if tag)  # A comment matches too, as a blank.
    if len(edges) != edges_in_file:
        raise InputError(
            f"{file} has {edges_in_file:,} edges, of which only {len(edges):,} differ and are in its first graph."
        )
    has_ids = len({key for _, _, key, _ in edges if isinstance(key, str)}) == len(edges)
    for _, _, key, attributes in edges:
        defaults = dict(graph.graph.get("edge_default", {}))
        if has_ids:
            defaults["id"] = key
        for name, value in defaults.items():
            attributes.setdefault(name, value)
    return read_networkx(graph, columns, directed, reading, file)
