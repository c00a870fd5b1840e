"""Reads a graph that is already in the user's Neo4j. It only reads."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from linegraph.loading.own_rows import with_tables
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers import read_source
from linegraph.readers.graphs.from_networkx import nodes_in
from linegraph.readers.graphs.positions import PLANE, Coordinates, placed
from linegraph.store.connection import Connection
from linegraph.store.own import read_labelled


def read_own_graph(
    connection: Connection,
    label: str,
    key: str,
    relationship: str | Iterable[str],
    weight: str,
    relationship_key: str | None,
    **options: Any,
) -> PlainGraph:
    types = (
        list(relationship)
        if isinstance(relationship, Iterable) and not isinstance(relationship, str)
        else [relationship]
    )
    for name, value in [
        ("label", label),
        ("key", key),
        ("weight", weight),
        *(("relationship", each) for each in types or [""]),
    ]:
        if not isinstance(value, str) or not value:
            raise InputError(f"{name} must be some text, not {value!r}.")
    nodes, links = read_labelled(connection, label, key, types)
    for absent in sorted(set(types) - {link["type"] for link in links}):
        raise InputError(f"No :{absent} relationship joins two :{label} nodes. There are {len(nodes):,} such nodes.")
    relationship = "|".join(dict.fromkeys(types))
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
    report = Report(bool(options.get("strict")), list(graph.findings))
    described = nodes_in(zip(node_ids, map(_attributes, nodes), strict=True), "", f"the :{label} nodes", report)
    if len(graph.stops) < len({each.strip() for side in ends.values() for each in side}):
        raise InputError(
            f"Some :{label} nodes have values of {key!r} that only look alike, so that cannot be their key."
        )
    ids = list(dict.fromkeys([*graph.stops["stop_id"], *described.stops["stop_id"]]))
    properties = pd.DataFrame([link["properties"] for link in links], index=[arc.strip() for arc in arc_ids])
    properties = properties.loc[graph.arcs["arc_id"]].reset_index(drop=True)
    kinds = pd.Series([link["type"] for link in links], [arc.strip() for arc in arc_ids])
    way = "one-way" if options.get("directed", True) else "two-way"
    properties = properties.assign(type=kinds.loc[graph.arcs["arc_id"]].array) if len(types) > 1 else properties
    graph = replace(
        graph,
        findings=report.findings,
        read_as=(
            f"Read as a plain graph, with the :{label} nodes named by {key!r}, "
            f"and the :{relationship} relationships as {way} arcs that weigh {weight!r}."
        ),
        stops=described.stops.set_index("stop_id").loc[ids].reset_index(),
        extras=properties.astype({name: TEXT for name, dtype in properties.dtypes.items() if dtype.kind not in "biuf"}),
    )
    if described.places is None:
        return graph
    is_flat = any(not point.on_earth for node in nodes for point in node["points"][:1])
    return placed(graph, described.places, Coordinates(PLANE if is_flat else "", "", report))


def _attributes(node: dict[str, Any]) -> dict[str, Any]:
    """Its first point comes before its other coordinates."""
    found = {name: value for name, value in node["named"].items() if value is not None}
    for point in node["points"][:1]:
        return {"name": found.get("name")} | dict(
            zip(("lon", "lat") if point.on_earth else "xy", point[:2], strict=True)
        )
    return found


def _ids(noun: str, key: str, elements: list[tuple[str, Any]]) -> list[str]:
    ids = [str(value) for _, value in elements]
    counts = Counter(each.strip() for each in ids)
    for (element, value), text in zip(elements, ids, strict=True):
        if value is None or not text.strip():
            raise InputError(f"The {noun} with elementId {element} has no {key!r}.")
        if counts[text.strip()] > 1:
            raise InputError(f"{counts[text.strip()]} {noun}s have {key} = {value!r}, so that cannot be their key.")
    return ids
