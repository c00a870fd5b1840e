"""Reads a table of arcs into a plain graph. The readers of GMNS, networkx, TNTP and DIMACS end here too."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model.plain import ARCS, FORBIDDEN, PlainGraph
from linegraph.model.tables import NONE, STOPS, table
from linegraph.model.text import TEXT
from linegraph.readers.cells import numbers, own_columns
from linegraph.readers.graphs.directions import BACKWARD, BOTH, FORWARD, find_directions
from linegraph.readers.graphs.ids import positions_among, with_one_spelling, without_units_and_totals
from linegraph.readers.graphs.positions import Coordinates, placed, places_in, with_courses
from linegraph.readers.graphs.travellers import UseGroups, open_to
from linegraph.readers.graphs.unused import doubt_arcs
from linegraph.readers.layout import match
from linegraph.readers.sheet import Reading, Sheet

BANS = ("forbidden", "banned", "inf", "infinity")
LARGEST = 1e300
READ_AS = "Read as a plain graph, with "


def _coordinate_names(words: str, digit: str, sides: str) -> str:
    """The usual names of a column for one coordinate of one end of an arc, such as `x1` and `fromlon`.

    Each of `words` is given once with `digit` after it, and once after each of `sides`. `words`, `sides` and the result
    are lists separated by spaces.
    """
    names = []
    for word in words.split():
        names.append(word + digit)
        names += [side + word for side in sides.split()]
    return " ".join(names)


END_COORDINATES = {
    "x1": _coordinate_names("x lon lng longitude", "1", "from origin source start"),
    "y1": _coordinate_names("y lat latitude", "1", "from origin source start"),
    "x2": _coordinate_names("x lon lng longitude", "2", "to destination target end"),
    "y2": _coordinate_names("y lat latitude", "2", "to destination target end"),
}


class Nodes(NamedTuple):
    """The ids, names and coordinates that a source gives for some or all of a plain graph's nodes."""

    stops: pd.DataFrame
    places: pd.DataFrame | None = None  # The columns `y` and `x`, indexed by the nodes' ids.
    crs: Any = ""  # The system of those coordinates.


def costs_in(sheet: Sheet, column: str, *shown: str, bans: bool = False, gaps: bool = False) -> np.ndarray:
    """Read a column of costs, refusing a cost that is negative or no number. The error also shows the columns `shown`.

    With `bans`, a word such as `forbidden` is an infinite cost. With `gaps`, a negative cost is infinite, because in
    pgRouting it means that there is no arc.
    """
    costs = numbers(sheet, column)
    rule = "a cost is a number, and never negative or NaN"
    infinite = np.zeros(len(sheet), bool)
    if bans:
        rule += ", or else 'forbidden'"
        infinite |= sheet[column].str.lower().isin(BANS).to_numpy()
    if gaps:
        infinite |= costs < 0
    sound = infinite | ((costs >= 0) & (costs < LARGEST))
    sheet.refuse(~sound, rule, *shown, column)
    return np.where(infinite, FORBIDDEN, costs)


def read_arcs(
    sheet: Sheet,
    column: Mapping[str, str],
    chosen: Mapping[str, str],
    directed: bool,
    reading: Reading,
    nodes: Nodes | None = None,
    groups: UseGroups | None = None,
) -> PlainGraph:
    """Make a plain graph from a sheet with a row for each arc, or for each pair of arcs where a row is two-way.

    `column` maps keys such as `origin` to the sheet's columns. `chosen` holds the entries that the user named or that
    the format fixes, and the other entries were guessed.
    """
    ends = [column["origin"], column["destination"]]
    sheet = without_units_and_totals(sheet, column)
    for end in ends:
        sheet.refuse(sheet.blank(end), f"the arc has no {end}", *ends)
    ids = _arc_ids(sheet, column)
    if nodes is None or not len(nodes.stops):
        sheet = with_one_spelling(sheet, ends)
        nodes = Nodes(table(STOPS), _places_of_ends(sheet, ends))
    stops, (tail, head) = _numbered(nodes.stops, pd.concat([sheet[end] for end in ends], ignore_index=True))

    directions, column, has_signed_costs = find_directions(sheet, column, chosen, directed)
    is_open, uses_column = open_to(sheet, reading, groups)
    sheet.note(~is_open, f"arc that the profile {reading.profile!r} may not use, left out", "noted", uses_column)
    weights = _weights(sheet, column, np.where(is_open, directions, 0))
    if not directed and "direction" not in column:
        weights[:] = weights.min(axis=1, keepdims=True)
    is_loop = tail == head  # A loop is one arc, whichever way it is open.
    weights[is_loop, 0] = weights[is_loop].min(axis=1)
    weights[is_loop, 1] = np.inf
    row, reverse = np.nonzero(weights < np.inf)
    arcs = table(
        ARCS,
        arc_id=ids.iloc[row],
        tail=np.where(reverse, head[row], tail[row]),
        head=np.where(reverse, tail[row], head[row]),
        weight=weights[row, reverse],
    )

    settled = {"direction": "", **chosen} if has_signed_costs else chosen
    doubt_arcs(sheet, column | {"uses": uses_column}, settled, directions)
    if reading.profile and not uses_column:
        kind = "profile that changes nothing, as no column such as allowed_uses says who may use an arc"
        sheet.report.add(sheet.file, kind, "doubted", 1, [repr(reading.profile)])
    summary = f"{READ_AS}{_in_words(column, directions, directed)}."
    graph = PlainGraph(stops, arcs, extras=_extras(sheet, column, row), read_as=summary)
    coordinates = Coordinates(nodes.crs, sheet.file, sheet.report)
    if nodes.places is not None:
        graph = placed(graph, nodes.places, coordinates)
    return with_courses(graph, sheet, row, reverse.astype(bool), coordinates)


def read_as(graph: PlainGraph, source: str) -> PlainGraph:
    """Make a graph's summary say that it was read as `source`, and not just as a plain graph."""
    return replace(graph, read_as=graph.read_as.replace(READ_AS, f"Read as {source}, with ", 1))


def _arc_ids(sheet: Sheet, column: Mapping[str, str]) -> pd.Series:
    """Each row's arc id, or the row's position if there is no column of ids. Blank or repeated ids are refused."""
    if "arc" not in column:
        return pd.Series(np.arange(len(sheet))).astype(TEXT)
    name = column["arc"]
    sheet.refuse(sheet[name].duplicated().to_numpy() | sheet.blank(name), "each arc needs an id of its own", name)
    return sheet[name]


def _numbered(described: pd.DataFrame, ends: pd.Series) -> tuple[pd.DataFrame, np.ndarray]:
    """Number a graph's nodes: first the `described` nodes, and then any other id in `ends`.

    `ends` holds the ids of all arcs' tails, followed by those of all their heads. Returns the table of nodes, and an
    array whose two rows are the node numbers of the tails and of the heads.
    """
    node = positions_among(ends, described["stop_id"]) if len(described) else np.full(len(ends), NONE)
    is_new = node == NONE
    new_node, new_ids = pd.factorize(ends[is_new])
    node[is_new] = len(described) + new_node
    return pd.concat([described, table(STOPS, stop_id=new_ids)], ignore_index=True), node.reshape(2, -1)


def _weights(sheet: Sheet, column: Mapping[str, str], directions: np.ndarray) -> np.ndarray:
    """Each row's forward and backward weight, as two columns. A direction that is closed has an infinite weight.

    A weight's cell is read only if `directions` says that the row is open in that direction.
    """
    ends = (column["origin"], column["destination"])
    has_reverse = "reverse_weight" in column
    sides = ((FORWARD, column["weight"]), (BACKWARD, column.get("reverse_weight", column["weight"])))
    weights = np.full((len(sheet), 2), np.inf)
    for side, (direction, name) in enumerate(sides):
        is_open = (directions & direction) > 0
        if is_open.any():
            weights[is_open, side] = costs_in(sheet.where(is_open), name, *ends, gaps=has_reverse)
    has_gap = np.isinf(weights).any(axis=1) & (directions == BOTH)
    sheet.note(has_gap, "negative cost, which means no arc that way", "noted", *ends)
    return weights


def _extras(sheet: Sheet, column: Mapping[str, str], row: np.ndarray) -> pd.DataFrame:
    """The user's extra columns, with a row for each arc. `row` gives the sheet's row that each arc comes from.

    The weight's column counts as an extra too, unless it is named `weight`.
    """
    extras = own_columns(sheet, {column["origin"], column["destination"], column.get("arc", "")})
    redundant = {column.get("reverse_weight")}
    if column["weight"] == "weight":
        redundant.add("weight")
    extras = extras.drop(columns=[name for name in extras if name in redundant])
    return extras.iloc[row].reset_index(drop=True) if len(extras.columns) else extras


def _places_of_ends(sheet: Sheet, ends: list[str]) -> pd.DataFrame | None:
    """The nodes' coordinates, from a table that has them for both ends of each row, or None."""
    column = match(sheet, END_COORDINATES, {})
    if len(column) < len(END_COORDINATES):
        return None
    origins = places_in(sheet, ends[0], x=column["x1"], y=column["y1"])
    destinations = places_in(sheet, ends[1], x=column["x2"], y=column["y2"])
    return pd.concat([origins, destinations]).dropna()


def _in_words(column: Mapping[str, str], directions: np.ndarray, directed: bool) -> str:
    """The phrase that tells the user which columns were read as the arcs' ends, weights and directions."""
    origin = repr(column["origin"])
    destination = repr(column["destination"])
    weight = repr(column["weight"])
    has_reverse = "reverse_weight" in column
    all_two_way = not directed or (not has_reverse and (directions == BOTH).all())
    if "direction" not in column and all_two_way:
        return f"two-way arcs between {origin} and {destination} that weigh {weight}"
    arcs = f"arcs from {origin} to {destination} that weigh {weight}"
    if has_reverse:
        arcs += f", and {column['reverse_weight']!r} on the way back"
    elif (directions == FORWARD).all():
        return f"one-way {arcs}"
    if column.get("direction", "directed") != "directed":
        return f"{arcs}, in the directions that {column['direction']!r} gives"
    return arcs if has_reverse else f"{arcs}, some of them two-way"
