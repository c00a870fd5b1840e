"""Reads a graph that is already in the user's Neo4j as a plain graph, and writes nothing."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from linegraph.loading.query_rows import with_queries_run
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers import read_source
from linegraph.readers.graphs.from_networkx import nodes_in
from linegraph.readers.graphs.positions import PLANE, Coordinates, placed
from linegraph.store.connection import Connection
from linegraph.store.own import read_labelled

_Element = dict[str, Any]
"""A node as `read/own_nodes` returns it, or a relationship as `read/own_relationships` does."""


def read_own_graph(
    connection: Connection,
    label: str,
    key: str,
    relationship: str | Iterable[str],
    weight: str,
    relationship_key: str | None,
    **options: Any,
) -> PlainGraph:
    """Read the user's nodes with a label, and the relationships of one type or several between them, as a plain graph.

    `key` and `weight` name properties. Relationships go by their property `relationship_key`, or else their elementId.
    """
    types = _as_list(relationship)
    _check_names(label, key, weight, types)
    nodes, links = read_labelled(connection, label, key, types)
    if absent := sorted(set(types) - {link["type"] for link in links}):
        raise InputError(f"No :{absent[0]} relationship joins two :{label} nodes. There are {len(nodes):,} such nodes.")
    any_type = "|".join(dict.fromkeys(types))
    node_ids = _checked_ids(f":{label} node", key, nodes, [node["key"] for node in nodes])
    arcs = _arc_table(links, f":{any_type} relationship", relationship_key, weight)
    options = with_queries_run(connection, options)
    graph = read_source(pd.DataFrame(arcs), **options)
    assert isinstance(graph, PlainGraph)

    # The reader knows only the nodes that arcs touch, and none of the properties.
    report = Report(bool(options.get("strict")), list(graph.findings))
    attributes = [_attributes(node) for node in nodes]
    all_nodes = nodes_in(zip(node_ids, attributes, strict=True), "", f"the :{label} nodes", report)
    end_ids = {node_id.strip() for node_id in arcs["origin"] + arcs["destination"]}
    if len(graph.stops) < len(end_ids):
        raise InputError(
            f"Some :{label} nodes have values of {key!r} that only look alike, so that cannot be their key."
        )
    stop_ids = list(dict.fromkeys([*graph.stops["stop_id"], *all_nodes.stops["stop_id"]]))
    direction = "one-way" if options.get("directed", True) else "two-way"
    graph = replace(
        graph,
        findings=report.findings,
        read_as=(
            f"Read as a plain graph, with the :{label} nodes named by {key!r}, "
            f"and the :{any_type} relationships as {direction} arcs that weigh {weight!r}."
        ),
        stops=all_nodes.stops.set_index("stop_id").loc[stop_ids].reset_index(),
        extras=_extras(graph, links, arcs["arc"], with_type=len(types) > 1),
    )
    if all_nodes.places is None:
        return graph
    is_flat = any(not node["points"][0].on_earth for node in nodes if node["points"])
    return placed(graph, all_nodes.places, Coordinates(PLANE if is_flat else "", "", report))


def _as_list(relationship: str | Iterable[str]) -> list[str]:
    """One relationship type, or several, as a list."""
    if isinstance(relationship, str) or not isinstance(relationship, Iterable):
        return [relationship]
    return list(relationship)


def _check_names(label: str, key: str, weight: str, types: list[str]) -> None:
    """Raise `InputError` if a label, property name or relationship type is empty or not text, or `types` is empty."""
    arguments = [("label", label), ("key", key), ("weight", weight)]
    arguments += [("relationship", name) for name in types or [""]]
    for argument, value in arguments:
        if not isinstance(value, str) or not value:
            raise InputError(f"{argument} must be some text, not {value!r}.")


def _arc_table(links: list[_Element], noun: str, key: str | None, weight: str) -> dict[str, list[Any]]:
    """The columns of a table of arcs, with a row for each relationship. `noun` is what errors call a relationship."""
    keys = [link["properties"].get(key) if key else link["element"] for link in links]
    arc_ids = _checked_ids(noun, str(key), links, keys)
    weights = [link["properties"].get(weight) for link in links]
    for arc_id, link, value in zip(arc_ids, links, weights, strict=True):
        if not _is_weight(value):
            raise InputError(
                f"The {noun} {arc_id} from {link['origin']!r} to {link['destination']!r} has "
                f"{weight} = {value!r}, but a weight is a number, and never negative or NaN."
            )
    return {
        "arc": arc_ids,
        "origin": [str(link["origin"]) for link in links],
        "destination": [str(link["destination"]) for link in links],
        "weight": weights,
    }


def _is_weight(value: Any) -> bool:
    """Whether a value is a finite number that is not negative."""
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < float("inf")


def _extras(graph: PlainGraph, links: list[_Element], link_ids: list[str], with_type: bool) -> pd.DataFrame:
    """The extra columns for a graph's arcs: the properties of each arc's relationship and, if `with_type`, its type.

    Columns that are not numbers or booleans become text.
    """
    index = [link_id.strip() for link_id in link_ids]
    arc_ids = graph.arcs["arc_id"]
    extras = pd.DataFrame([link["properties"] for link in links], index=index).loc[arc_ids].reset_index(drop=True)
    if with_type:
        types = pd.Series([link["type"] for link in links], index)
        extras = extras.assign(type=types.loc[arc_ids].array)
    return extras.astype({name: TEXT for name, dtype in extras.dtypes.items() if dtype.kind not in "biuf"})


def _attributes(node: _Element) -> dict[str, Any]:
    """A node's name and coordinates. Its first point property, if any, takes precedence over other coordinates."""
    properties = {name: value for name, value in node["named"].items() if value is not None}
    if not node["points"]:
        return properties
    point = node["points"][0]
    coordinates = {"lon": point.x, "lat": point.y} if point.on_earth else {"x": point.x, "y": point.y}
    return {"name": properties.get("name")} | coordinates


def _checked_ids(noun: str, key: str, elements: list[_Element], values: list[Any]) -> list[str]:
    """The ids of some nodes or relationships: their `values` of the property `key`, as text.

    A value that is missing, blank or shared is refused. `noun` is what the error calls an element.
    """
    ids = [str(value) for value in values]
    counts = Counter(text.strip() for text in ids)
    for element, value, text in zip(elements, values, ids, strict=True):
        if value is None or not text.strip():
            raise InputError(f"The {noun} with elementId {element['element']} has no {key!r}.")
        if counts[text.strip()] > 1:
            raise InputError(f"{counts[text.strip()]} {noun}s have {key} = {value!r}, so that cannot be their key.")
    return ids
