"""A table of arcs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.plain import ARCS, FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.text import TEXT
from linegraph.readers.cells import numbers, own_columns
from linegraph.readers.graphs.directions import BACKWARD, BOTH, FORWARD, pair_weights, signs_of, ways_of
from linegraph.readers.graphs.ids import positions_among, with_one_spelling, without_other_rows
from linegraph.readers.graphs.positions import Coordinates, placed, with_courses
from linegraph.readers.graphs.travellers import open_to
from linegraph.readers.graphs.unused import doubt_arcs
from linegraph.readers.layout import match
from linegraph.readers.sheet import Reading, Sheet

BANS = ("forbidden", "banned", "inf", "infinity")
LARGEST = 1e300
READ_AS = "Read as a plain graph, with "
ENDS = {
    f"{axis}{end}": " ".join(
        f"{word}{end} " + " ".join(side + word for side in sides.split()) for word in words.split()
    )
    for end, sides in (("1", "from origin source start"), ("2", "to destination target end"))
    for axis, words in (("x", "x lon lng longitude"), ("y", "y lat latitude"))
}


def costs_in(sheet: Sheet, column: str, *shown: str, bans: bool = False, gaps: bool = False) -> np.ndarray:
    """With `gaps`, a negative cost means that there is no arc, as in pgRouting. It is then infinite."""
    costs = numbers(sheet, column)
    banned = (sheet[column].str.lower().isin(BANS).to_numpy() & bans) | ((costs < 0) & gaps)
    sound = banned | ((costs >= 0) & (costs < LARGEST))
    sheet.refuse(
        ~sound, "a cost is a number, and never negative or NaN" + ", or else 'forbidden'" * bans, *shown, column
    )
    return np.where(banned, FORBIDDEN, costs)


class Nodes(NamedTuple):
    """What a source says of some or all of its nodes."""

    stops: pd.DataFrame
    places: pd.DataFrame | None = None  # As for `placed`.
    crs: Any = ""


def read_arcs(
    sheet: Sheet,
    column: Mapping[str, str],
    chosen: Mapping[str, str],
    directed: bool,
    reading: Reading,
    nodes: Nodes | None = None,
    groups: Mapping[str, list[str]] | None = None,
) -> PlainGraph:
    """`chosen` holds the columns that the user named, or that the format fixes. `groups` are those of uses."""
    column, ends = dict(column), [column["origin"], column["destination"]]
    sheet = without_other_rows(sheet, column)
    for end in ends:
        sheet.refuse(sheet.blank(end), f"the arc has no {end}", *ends)
    if "arc" in column:
        ids = sheet[column["arc"]]
        sheet.refuse(
            ids.duplicated().to_numpy() | sheet.blank(column["arc"]), "each arc needs an id of its own", column["arc"]
        )
    else:
        ids = pd.Series(np.arange(len(sheet))).astype(TEXT)
    sheet, nodes = (sheet, nodes) if nodes and len(nodes.stops) else (with_one_spelling(sheet, ends), None)
    nodes = nodes or Nodes(table(STOPS), _places_in(sheet, ends))
    stops, (tail, head) = _numbered(nodes.stops, pd.concat([sheet[end] for end in ends], ignore_index=True))

    pair_weights(sheet, column, chosen)
    signs, (is_open, uses) = signs_of(sheet, column, chosen), open_to(sheet, reading, groups)
    if signs is not None and "direction" not in chosen:
        column.pop("direction", None)
    ways = ways_of(sheet, column, chosen, directed) if signs is None or "direction" in column else signs
    sheet.note(~is_open, f"arc that the profile {reading.profile!r} may not use, left out", "noted", uses)
    weights = _weights(sheet, column, ways * is_open)
    if not directed and "direction" not in column:
        weights[:] = weights.min(axis=1, keepdims=True)
    loops = tail == head
    weights[loops] = np.column_stack([weights[loops].min(axis=1), np.full(loops.sum(), np.inf)])
    row, reverse = np.nonzero(weights < np.inf)
    arcs = table(
        ARCS,
        arc_id=ids.iloc[row],
        tail=np.where(reverse, head[row], tail[row]),
        head=np.where(reverse, tail[row], head[row]),
        weight=weights[row, reverse],
    )
    own = own_columns(sheet, {*ends, column.get("arc", "")})
    own = own.drop(
        columns=[name for name in own if name == "weight" == column["weight"] or name == column.get("reverse_weight")]
    )
    doubt_arcs(sheet, column | {"uses": uses}, chosen if signs is None else {"direction": "", **chosen}, ways)
    if reading.profile and not uses:
        kind = "profile that changes nothing, as no column such as allowed_uses says who may use an arc"
        sheet.report.add(sheet.file, kind, "doubted", 1, [repr(reading.profile)])
    graph = PlainGraph(
        stops,
        arcs,
        extras=own.iloc[row].reset_index(drop=True) if len(own.columns) else own,
        read_as=f"{READ_AS}{_in_words(column, ways, directed)}.",
    )
    coordinates = Coordinates(nodes.crs, sheet.file, sheet.report)
    graph = graph if nodes.places is None else placed(graph, nodes.places, coordinates)
    return with_courses(graph, sheet, row, reverse.astype(bool), coordinates)


def read_as(graph: PlainGraph, source: str) -> PlainGraph:
    """With another name for what it was read from."""
    return replace(graph, read_as=graph.read_as.replace(READ_AS, f"Read as {source}, with ", 1))


def _numbered(described: pd.DataFrame, ends: pd.Series) -> tuple[pd.DataFrame, np.ndarray]:
    """All the nodes, and the tails and heads among them."""
    node = positions_among(ends, described["stop_id"]) if len(described) else np.full(len(ends), NONE)
    more, ids = pd.factorize(ends[node == NONE])
    node[node == NONE] = len(described) + more
    return pd.concat([described, table(STOPS, stop_id=ids)], ignore_index=True), node.reshape(2, -1)


def _weights(sheet: Sheet, column: Mapping[str, str], ways: np.ndarray) -> np.ndarray:
    """By row, there and back. A cell is read only if its way is open."""
    ends, paired = (column["origin"], column["destination"]), "reverse_weight" in column
    weights = np.full((len(sheet), 2), np.inf)
    for side, way in enumerate((FORWARD, BACKWARD)):
        name, rows = column["reverse_weight" if side and paired else "weight"], ways & way > 0
        if rows.any():
            weights[rows, side] = costs_in(sheet.where(rows), name, *ends, gaps=paired)
    gaps = np.isinf(weights).any(axis=1) & (ways == BOTH)
    sheet.note(gaps, "negative cost, which means no arc that way", "noted", *ends)
    return weights


def _places_in(sheet: Sheet, ends: list[str]) -> pd.DataFrame | None:
    """From the coordinates of each row's two ends."""
    column = match(sheet, ENDS, {})
    if len(column) < len(ENDS):
        return None
    places = {axis: np.append(*(numbers(sheet, column[f"{axis}{end}"]) for end in "12")) for axis in "yx"}
    return pd.DataFrame(places, pd.concat([sheet[end] for end in ends])).dropna()


def _in_words(column: Mapping[str, str], ways: np.ndarray, directed: bool) -> str:
    if "direction" not in column and (not directed or ("reverse_weight" not in column and (ways == BOTH).all())):
        return (
            f"two-way arcs between {column['origin']!r} and {column['destination']!r} that weigh {column['weight']!r}"
        )
    arcs = f"arcs from {column['origin']!r} to {column['destination']!r} that weigh {column['weight']!r}"
    if "reverse_weight" in column:
        arcs += f", and {column['reverse_weight']!r} on the way back"
    elif (ways == FORWARD).all():
        return f"one-way {arcs}"
    if column.get("direction", "directed") != "directed":
        return f"{arcs}, in the directions that {column['direction']!r} gives"
    return arcs if "reverse_weight" in column else f"{arcs}, some of them two-way"
