"""Reads tables of turn costs, and of restrictions over several arcs. Both name arcs by id."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.arrays import join
from linegraph.model.errors import InputError
from linegraph.model.plain import FORBIDDEN, TURNS, PlainGraph, Restriction
from linegraph.model.tables import table
from linegraph.readers.cells import own_columns
from linegraph.readers.files import read_table
from linegraph.readers.graphs.arcs import costs_in
from linegraph.readers.graphs.ids import positions_among
from linegraph.readers.graphs.unused import doubt_rivals, doubt_uses
from linegraph.readers.layout import Names, known_names, match
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.typed import text_of

TURN_COLUMNS: Names = {
    "from_arc": "fromarc fromarcid fromedge fromedgeid fromlink inarc inedge incoming iblinkid from in",
    "to_arc": "toarc toarcid toedge toedgeid tolink outarc outedge outgoing oblinkid to out",
    "node": "node nodeid via vianode",
    "cost": "cost switchcost turncost penalty weight seconds",
}
RESTRICTION_COLUMNS: Names = {"path": "path arcs edges", "cost": TURN_COLUMNS["cost"]}


def u_turn_cost(policy: Any) -> float:
    """The cost of a U-turn under the option `u_turns`, which is 'allow', 'forbid' or a number."""
    if isinstance(policy, Real) and not isinstance(policy, bool) and float(policy) >= 0:
        return float(policy)
    if not isinstance(policy, str) or policy not in ("allow", "forbid"):
        raise InputError(f"u_turns is 'allow', 'forbid' or a cost that is not negative or NaN, not {policy!r}.")
    return FORBIDDEN if policy == "forbid" else 0.0


def read_turns(graph: PlainGraph, source: Any, reading: Reading) -> PlainGraph:
    """Add a table of turn costs to a graph. If the table has no column of costs, each of its turns is banned."""
    sheet = read_table(source, known_names(TURN_COLUMNS), reading, "the turns")
    if not len(sheet):
        return graph
    column = _find_columns(sheet, TURN_COLUMNS, "from_arc", "to_arc")
    shown = (column["from_arc"], column["to_arc"])
    row, turns = resolve_turns(graph, sheet, column, _costs(sheet, column, *shown))
    unresolved = ~np.isin(np.arange(len(sheet)), row)
    sheet.refuse(unresolved, "these are not two arcs of which one leads into the other", *shown)
    is_new = ~turns.duplicated().to_numpy()
    turns = turns[is_new]
    turn_rows = sheet.where(row[is_new])
    turn_rows.refuse(
        turns.duplicated(["incoming", "outgoing"]).to_numpy(), "this turn already has another cost", *shown
    )
    if len(graph.turns):  # GMNS has listed its own, and these add to them.
        added = [Restriction((turn.incoming, turn.outgoing), turn.cost) for turn in turns.itertuples()]
        return replace(graph, restrictions=[*graph.restrictions, *added])
    return replace(graph, turns=turns.reset_index(drop=True), turn_extras=own_columns(turn_rows, set(column.values())))


def resolve_turns(
    graph: PlainGraph, sheet: Sheet, column: Mapping[str, str], cost: np.ndarray
) -> tuple[np.ndarray, pd.DataFrame]:
    """Find the pairs of directed arcs that a table's rows stand for. Returns each turn's row, and the turns.

    The two arcs of a two-way edge share an id, so a row may stand for several turns.
    """
    id_of_arc, ids = pd.factorize(graph.arcs["arc_id"])
    from_id = positions_among(sheet[column["from_arc"]], ids)
    to_id = positions_among(sheet[column["to_arc"]], ids)
    row, incoming = join(from_id, id_of_arc)
    pairing, outgoing = join(to_id[row], id_of_arc)
    row = row[pairing]
    incoming = incoming[pairing]

    junction = graph.arcs["head"].to_numpy()[incoming]
    meets = junction == graph.arcs["tail"].to_numpy()[outgoing]
    node_column = column.get("node", "")
    named_node = positions_among(sheet[node_column], graph.stops["stop_id"])[row]
    fits = meets & (sheet.blank(node_column)[row] | (named_node == junction))
    return row[fits], table(TURNS, incoming=incoming[fits], outgoing=outgoing[fits], cost=cost[row[fits]])


def read_restrictions(graph: PlainGraph, source: Any, reading: Reading) -> PlainGraph:
    """Add bans or costs for sequences of arcs to a graph, from a table, a list or a mapping."""
    if isinstance(source, Iterable) and not isinstance(source, str | os.PathLike | pd.DataFrame):
        items = source.items() if isinstance(source, Mapping) else source
        source = pd.DataFrame([_path_and_cost(item) for item in items], columns=["path", "cost"])
    sheet = read_table(source, known_names(RESTRICTION_COLUMNS), reading, "the restrictions")
    if not len(sheet):
        return graph
    column = _find_columns(sheet, RESTRICTION_COLUMNS, "path")
    costs = _costs(sheet, column, column["path"]).tolist()
    arcs = _ArcsById(graph)
    restrictions = list(graph.restrictions)
    unknown = np.zeros(len(sheet), bool)
    unconnected = np.zeros(len(sheet), bool)
    for row, text in enumerate(sheet[column["path"]]):
        ids = _ids_in(text)
        paths = arcs.paths_along(ids)
        unknown[row] = len(ids) < 2 or any(arc_id not in arcs.with_id for arc_id in ids)
        unconnected[row] = not paths
        restrictions += [Restriction(path, costs[row]) for path in paths]
    sheet.refuse(unknown, "a restriction is two or more ids of arcs, in order", column["path"])
    sheet.note(unconnected, "restriction along arcs that cannot follow one another", "skipped", column["path"])
    return replace(graph, restrictions=restrictions)


class _ArcsById:
    """A graph's directed arcs, looked up by the user's ids."""

    def __init__(self, graph: PlainGraph) -> None:
        self.tail = graph.arcs["tail"].tolist()
        self.head = graph.arcs["head"].tolist()
        self.with_id: dict[str, list[int]] = defaultdict(list)
        for arc, arc_id in enumerate(graph.arcs["arc_id"].tolist()):
            self.with_id[arc_id].append(arc)

    def paths_along(self, ids: list[str]) -> list[tuple[int, ...]]:
        """Every sequence of arcs that has these ids in order, and in which each arc leads into the next."""
        paths: list[tuple[int, ...]] = [()]
        for arc_id in ids:
            paths = [
                (*path, arc)
                for path in paths
                for arc in self.with_id.get(arc_id, ())
                if not path or self.head[path[-1]] == self.tail[arc]
            ]
        return paths


def _ids_in(text: str) -> list[str]:
    """Split a cell that lists ids, between tabs, semicolons, commas or else spaces, and perhaps within brackets."""
    separator = next((mark for mark in ("\t", ";", ",") if mark in text), r"\s+")
    return [arc_id.strip() for arc_id in re.split(separator, text.strip("{}[]"))]


def _path_and_cost(item: Any) -> tuple[str, Any]:
    """Turn one item of the user's list of restrictions into its path, as text, and its cost.

    A list of arc ids is a ban. A pair of such a list and a number gives the path that cost.
    """
    parts = list(item) if isinstance(item, list | tuple) else [item]
    if len(parts) == 2 and isinstance(parts[0], list | tuple):
        path, cost = parts
        return text_of(list(path)), cost
    return text_of(parts), FORBIDDEN


def _find_columns(sheet: Sheet, names: Names, *needed: str) -> dict[str, str]:
    """Find a sheet's column for each key of `names`. Raises `InputError` if a key in `needed` has no column."""
    column = match(sheet, names, {})
    for key in needed:
        if key not in column:
            raise InputError(f"{sheet.file}: there is no column {key}. The columns found are {', '.join(sheet.cells)}.")
    return column


def _costs(sheet: Sheet, column: Mapping[str, str], *shown: str) -> np.ndarray:
    """The cost of each row's turn or restriction. In a table with no column of costs, every row is a ban.

    Such a table is refused if it has an unrecognised column, which might hold the costs.
    """
    if "cost" in column:
        doubt_rivals(sheet, column, {"cost": TURN_COLUMNS["cost"]}, None)
        doubt_uses(sheet, column, "rule")
        return costs_in(sheet, column["cost"], *shown, bans=True)
    if others := [name for name in sheet.cells if name not in column.values() and name.lower() != "id"]:
        raise InputError(
            f"{sheet.file}: there is no column cost, and it is unclear whether {others[0]!r} holds one. "
            "Add a cost column, with 'forbidden' for a ban."
        )
    return np.full(len(sheet), FORBIDDEN)
