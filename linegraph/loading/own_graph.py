"""Reads a graph that is already in the user's Neo4j. It only reads."""

from collections import Counter
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from linegraph.loading.own_rows import with_tables
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.readers import read_source
from linegraph.store.connection import Connection


def read_own_graph(
    connection: Connection,
    label: str,
    key: str,
    relationship: str,
    weight: str,
    relationship_key: str | None,
    **options: Any,
) -> PlainGraph:
    for name, value in {"label": label, "key": key, "relationship": relationship, "weight": weight}.items():
        if not isinstance(value, str) or not value:
            raise InputError(f"{name} must be some text, not {value!r}.")
    nodes = connection.read("read/own_nodes", label=label, key=key)
    links = connection.read("read/own_relationships", label=label, key=key, relationship=relationship)
    if not links:
        raise InputError(
            f"No :{relationship} relationship joins two :{label} nodes. There are {len(nodes):,} such nodes."
        )
    node_ids = _ids(f":{label} node", key, [(node["element"], node["key"]) for node in nodes])
    keys = [
        (link["element"], link["properties"].get(relationship_key) if relationship_key else link["element"])
        for link in links
    ]
    arc_ids = _ids(f":{relationship} relationship", str(relationship_key), keys)
    weights = [link["properties"].get(weight) for link in links]
    for arc, link, value in zip(arc_ids, links, weights, strict=True):
        if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) < float("inf"):
            raise InputError(
                f"The :{relationship} relationship {arc} from {link['origin']!r} to {link['destination']!r} has "
                f"{weight} = {value!r}, but a weight is a number, and never negative or NaN."
            )
    ends = {side: [str(link[side]) for link in links] for side in ("origin", "destination")}
    options = with_tables(connection, options)
    graph = read_source(pd.DataFrame({"arc": arc_ids, **ends, "weight": weights}), **options)
    assert isinstance(graph, PlainGraph)

    # The reader knows only the nodes that arcs touch, and none of the properties.
    names = {node_id.strip(): str(node["name"] or "") for node_id, node in zip(node_ids, nodes, strict=True)}
    ids = list(dict.fromkeys([*graph.stops["stop_id"], *names]))
    properties = pd.DataFrame([link["properties"] for link in links], index=[arc.strip() for arc in arc_ids])
    properties = properties.loc[graph.arcs["arc_id"]].reset_index(drop=True)
    way = "one-way" if options.get("directed", True) else "two-way"
    return replace(
        graph,
        read_as=(
            f"Read as a plain graph, with the :{label} nodes named by {key!r}, "
            f"and the :{relationship} relationships as {way} arcs that weigh {weight!r}."
        ),
        stops=table(STOPS, stop_id=ids, stop_name=[names.get(each, "") for each in ids]),
        extras=properties.astype(
            {name: "str" for name, dtype in properties.dtypes.items() if dtype.kind not in "biuf"}
        ),
    )


def _ids(noun: str, key: str, elements: list[tuple[str, Any]]) -> list[str]:
    ids = [str(value) for _, value in elements]
    counts = Counter(each.strip() for each in ids)
    for (element, value), text in zip(elements, ids, strict=True):
        if value is None or not text.strip():
            raise InputError(f"The {noun} with elementId {element} has no {key!r}.")
        if counts[text.strip()] > 1:
            raise InputError(f"{counts[text.strip()]} {noun}s have {key} = {value!r}, so that cannot be their key.")
    return ids
