"""Tables of turn costs, and of restrictions over several arcs. Both name arcs by id."""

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
    if isinstance(policy, Real) and not isinstance(policy, bool) and float(policy) >= 0:
        return float(policy)
    if not isinstance(policy, str) or policy not in ("allow", "forbid"):
        raise InputError(f"u_turns is 'allow', 'forbid' or a cost that is not negative or NaN, not {policy!r}.")
    return FORBIDDEN if policy == "forbid" else 0.0


def read_turns(graph: PlainGraph, source: Any, reading: Reading) -> PlainGraph:
    """A table with no costs is one of bans."""
    sheet = read_table(source, known_names(TURN_COLUMNS), reading, "the turns")
    if not len(sheet):
        return graph
    column = _columns(sheet, TURN_COLUMNS, "from_arc", "to_arc")
    cost = _costs(sheet, column, column["from_arc"], column["to_arc"])
    row, turns = resolve_turns(graph, sheet, column, cost)
    shown = column["from_arc"], column["to_arc"]
    sheet.refuse(
        ~np.isin(np.arange(len(sheet)), row), "these are not two arcs of which one leads into the other", *shown
    )
    first = ~turns.duplicated().to_numpy()
    row, turns = row[first], turns[first]
    sheet.where(row).refuse(
        turns.duplicated(["incoming", "outgoing"]).to_numpy(), "this turn already has another cost", *shown
    )
    if len(graph.turns):  # GMNS has listed its own, and these add to them.
        pairs = zip(turns["incoming"].tolist(), turns["outgoing"].tolist(), turns["cost"].tolist(), strict=True)
        return replace(graph, restrictions=[*graph.restrictions, *(Restriction((a, b), cost) for a, b, cost in pairs)])
    return replace(
        graph, turns=turns.reset_index(drop=True), turn_extras=own_columns(sheet.where(row), set(column.values()))
    )


def resolve_turns(
    graph: PlainGraph, sheet: Sheet, column: Mapping[str, str], cost: np.ndarray
) -> tuple[np.ndarray, pd.DataFrame]:
    """Every pair of directed arcs that a row stands for, and that row."""
    code, ids = pd.factorize(graph.arcs["arc_id"])
    tail, head = graph.arcs["tail"].to_numpy(), graph.arcs["head"].to_numpy()
    row, incoming = join(positions_among(sheet[column["from_arc"]], ids), code)
    owner, outgoing = join(positions_among(sheet[column["to_arc"]], ids)[row], code)
    row, incoming = row[owner], incoming[owner]
    node = column.get("node", "")
    at_node = sheet.blank(node)[row] | (positions_among(sheet[node], graph.stops["stop_id"])[row] == head[incoming])
    fits = (head[incoming] == tail[outgoing]) & at_node
    return row[fits], table(TURNS, incoming=incoming[fits], outgoing=outgoing[fits], cost=cost[row[fits]])


def read_restrictions(graph: PlainGraph, source: Any, reading: Reading) -> PlainGraph:
    if isinstance(source, Iterable) and not isinstance(source, str | os.PathLike | pd.DataFrame):
        source = pd.DataFrame(
            [_listed(each) for each in (source.items() if isinstance(source, Mapping) else source)],
            columns=["path", "cost"],
        )
    sheet = read_table(source, known_names(RESTRICTION_COLUMNS), reading, "the restrictions")
    if not len(sheet):
        return graph
    column = _columns(sheet, RESTRICTION_COLUMNS, "path")
    tail, head = graph.arcs["tail"].tolist(), graph.arcs["head"].tolist()
    arcs_of = defaultdict(list)
    for arc, arc_id in enumerate(graph.arcs["arc_id"].tolist()):
        arcs_of[arc_id].append(arc)

    restrictions, unknown, apart = list(graph.restrictions), np.zeros(len(sheet), bool), np.zeros(len(sheet), bool)
    for row, (text, cost) in enumerate(
        zip(sheet[column["path"]], _costs(sheet, column, column["path"]).tolist(), strict=True)
    ):
        separator = next((each for each in ("\t", ";", ",") if each in text), r"\s+")
        ids = [each.strip() for each in re.split(separator, text.strip("{}[]"))]
        unknown[row] = len(ids) < 2 or any(each not in arcs_of for each in ids)
        paths: list[tuple[int, ...]] = [()]
        for each in ids:
            paths = [
                (*path, arc)
                for path in paths
                for arc in arcs_of.get(each, ())
                if not path or head[path[-1]] == tail[arc]
            ]
        apart[row] = not paths
        restrictions += [Restriction(path, cost) for path in paths]
    sheet.refuse(unknown, "a restriction is two or more ids of arcs, in order", column["path"])
    sheet.note(apart, "restriction along arcs that cannot follow one another", "skipped", column["path"])
    return replace(graph, restrictions=restrictions)


def _listed(item: Any) -> tuple[str, Any]:
    """A list of ids is a ban, and a pair of such a list and a number is a cost."""
    parts = list(item) if isinstance(item, list | tuple) else [item]
    path, cost = parts if len(parts) == 2 and isinstance(parts[0], list | tuple) else (parts, FORBIDDEN)
    return text_of(list(path)), cost


def _columns(sheet: Sheet, names: Names, *needed: str) -> dict[str, str]:
    column = match(sheet, names, {})
    if missing := [key for key in needed if key not in column]:
        raise InputError(
            f"{sheet.file}: there is no column {missing[0]}. The columns found are {', '.join(sheet.cells)}."
        )
    return column


def _costs(sheet: Sheet, column: Mapping[str, str], *shown: str) -> np.ndarray:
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
