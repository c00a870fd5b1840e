"""A table of arcs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from linegraph.model.plain import ARCS, FORBIDDEN, PlainGraph
from linegraph.model.tables import STOPS, table
from linegraph.readers.cells import numbers, own_columns
from linegraph.readers.graphs.unused import doubt_arcs
from linegraph.readers.sheet import Sheet

BANS = ("forbidden", "banned", "inf", "infinity")
NO_ARC = -1
"""pgRouting's cost for a direction that cannot be travelled."""
LARGEST = 1e300


def costs_in(sheet: Sheet, column: str, *shown: str, bans: bool = False, gaps: bool = False) -> np.ndarray:
    costs = numbers(sheet, column)
    banned = sheet[column].str.lower().isin(BANS).to_numpy() & bans
    sound = banned | ((costs >= 0) & (costs < LARGEST)) | ((costs == NO_ARC) & gaps)
    sheet.refuse(
        ~sound, "a cost is a number, and never negative or NaN" + ", or else 'forbidden'" * bans, *shown, column
    )
    return np.where(banned, FORBIDDEN, costs)


def read_arcs(
    sheet: Sheet,
    column: dict[str, str],
    chosen: Mapping[str, str],
    two_way: np.ndarray | bool,
    nodes: pd.DataFrame | None = None,
) -> PlainGraph:
    """`chosen` holds the columns that the user named, and `two_way` the rows that can be travelled in both directions.

    `nodes` may describe some or all of the nodes.
    """
    ends = [column["origin"], column["destination"]]
    for end in ends:
        sheet.refuse(sheet.blank(end), f"the arc has no {end}", *ends)
    if "arc" in column:
        ids = sheet[column["arc"]]
        sheet.refuse(
            ids.duplicated().to_numpy() | sheet.blank(column["arc"]), "each arc needs an id of its own", column["arc"]
        )
    else:
        ids = pd.Series(np.arange(len(sheet))).astype("str")
    nodes = table(STOPS) if nodes is None else nodes
    node, node_ids = pd.factorize(pd.concat([nodes["stop_id"], *(sheet[end] for end in ends)]))
    tail, head = node[len(nodes) :].reshape(2, -1)
    stops = pd.concat([nodes, table(STOPS, stop_id=node_ids[len(nodes) :])], ignore_index=True)

    paired = "reverse_weight" in column
    there = costs_in(sheet, column["weight"], *ends, gaps=paired)
    back = costs_in(sheet, column["reverse_weight"], *ends, gaps=True) if paired else np.full(len(sheet), NO_ARC)
    if paired:
        sheet.note((there == NO_ARC) | (back == NO_ARC), "cost of -1, which means no arc that way", "noted", *ends)
    weights = np.column_stack([there, back])
    weights[weights == NO_ARC] = np.inf
    weights = np.where(np.reshape(two_way, (-1, 1)), weights.min(axis=1, keepdims=True), weights)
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
    doubt_arcs(sheet, column, chosen, two_way)
    return PlainGraph(
        stops,
        arcs,
        extras=own.iloc[row].reset_index(drop=True) if len(own.columns) else own,
        read_as=f"Read as a plain graph, with {arcs_in_words(column, two_way)}.",
    )


def arcs_in_words(column: Mapping[str, str], two_way: np.ndarray | bool) -> str:
    ends = f"{column['origin']!r} and {column['destination']!r}"
    if np.all(two_way):
        return f"two-way arcs between {ends} that weigh {column['weight']!r}"
    arcs = f"arcs from {column['origin']!r} to {column['destination']!r} that weigh {column['weight']!r}"
    if "reverse_weight" in column:
        return f"{arcs}, and {column['reverse_weight']!r} on the way back"
    return f"{arcs}, some of them two-way" if np.any(two_way) else f"one-way {arcs}"
