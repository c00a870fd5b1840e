"""Closes arcs of a plain graph, and gives them new weights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linegraph.editing.index import MOST_COMPARED
from linegraph.model.arrays import join
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.names import close_names, did_you_mean
from linegraph.model.plain import FORBIDDEN, TURNS, PlainGraph, Restriction
from linegraph.model.report import Report
from linegraph.model.tables import table


class GraphEdits:
    """The edits that changes have made to a plain graph so far, kept as a new weight for each arc."""

    def __init__(self, graph: PlainGraph, find: Callable[[Any], list[int]]) -> None:
        self.graph = graph
        """The graph before any change."""
        self.weight = graph.arcs["weight"].to_numpy(copy=True)
        """The weight that each arc now has. That of a closed arc is FORBIDDEN."""
        self.report = Report()
        """What the change that is being applied has skipped, repaired or doubted."""
        self.touched: dict[str, dict[str, None]] = {}
        """The ids that the change being applied has named, in order, under "stops" or "arcs"."""
        self._find_nodes = find

    def close(self, record: Record) -> None:
        """Apply a `Close` to a plain graph: shut an arc, or every arc into or out of a node."""
        terms = record.terms
        if terms.get("dates") is not None:
            raise InputError("A plain graph has no dates.")
        if terms.get("arc") is not None:
            _, arcs = self._arcs_named([terms["arc"]])
            self.weight[arcs] = FORBIDDEN
        else:
            nodes = self._find_nodes(terms["station"])
            self.touched["stops"] = dict.fromkeys(self.graph.stops["stop_id"].iloc[nodes])
            is_at_node = self.graph.arcs["tail"].isin(nodes) | self.graph.arcs["head"].isin(nodes)
            self.weight[is_at_node.to_numpy()] = FORBIDDEN

    def reweigh(self, record: Record) -> None:
        """Apply a `Reweigh`: give arcs new weights, or multiply them by a factor. A closed arc stays closed."""
        positions, arcs = self._arcs_named(record.terms["arcs"])
        is_open = self.weight[arcs] != FORBIDDEN
        open_arcs = arcs[is_open]
        factor = record.terms.get("factor")
        if factor is None:
            self.weight[open_arcs] = np.array(record.terms["weights"])[positions[is_open]]
        else:
            self.weight[open_arcs] = self.weight[open_arcs] * factor

    def edited(self) -> PlainGraph:
        """The graph with its new weights, and without its closed arcs."""
        graph = replace(self.graph, arcs=self.graph.arcs.assign(weight=self.weight))
        is_open = self.weight != FORBIDDEN
        return graph if is_open.all() else _with_arcs(graph, is_open)

    def _arcs_named(self, ids: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Find the arcs that have the given ids, and record the ids as touched by the current change.

        Returns, for each arc found, the position of its id in `ids`, and then the arcs. The two directions of an edge
        share one id. On roads, the id of a way stands for all of its arcs.
        """
        code_of_arc, known_ids = pd.factorize(self.graph.arcs["arc_id"])
        positions = np.arange(len(ids))
        codes = known_ids.get_indexer(ids)  # It is -1 for an unknown id.
        if self.graph.geometry.roads and (codes < 0).any():
            way_ids = known_ids.str.partition(":").get_level_values(0)
            way_positions, way_codes = join(way_ids.unique().get_indexer(ids), pd.factorize(way_ids)[0])
            names_way = (codes < 0) & np.isin(positions, way_positions)
            positions = np.append(positions[~names_way], way_positions)
            codes = np.append(codes[~names_way], way_codes)
        if (codes < 0).any():
            unknown = ids[positions[codes.argmin()]]
            suggestions = close_names(unknown, known_ids[:MOST_COMPARED].tolist())
            raise InputError(f"There is no arc {unknown!r}." + did_you_mean(suggestions))
        self.touched["arcs"] = dict.fromkeys(known_ids[codes].tolist())
        rows, arcs = join(codes, code_of_arc)
        return positions[rows], arcs


def _with_arcs(graph: PlainGraph, keeps_arc: np.ndarray) -> PlainGraph:
    """A graph with only the arcs that a mask picks, numbered anew, and the turns and restrictions between those."""
    new_number = np.cumsum(keeps_arc, dtype=np.int32) - 1

    keeps_turn = keeps_arc[graph.turns["incoming"]] & keeps_arc[graph.turns["outgoing"]]
    bans = _bans_to_keep(graph, keeps_arc, keeps_turn)
    turns = pd.concat([graph.turns[keeps_turn], bans], ignore_index=True)
    # A ban is never priced, so the extra columns of any row will do for it.
    extra_rows = np.append(np.flatnonzero(keeps_turn), np.zeros(len(bans), np.int64))
    turn_extras = pd.DataFrame({name: column.array.take(extra_rows) for name, column in graph.turn_extras.items()})

    restrictions = []
    for restriction in graph.restrictions:
        path = list(restriction.arcs)
        if keeps_arc[path].all():
            restrictions.append(Restriction(tuple(new_number[path].tolist()), restriction.cost))

    geometry = graph.geometry
    if geometry.courses:
        geometry = geometry._replace(courses=geometry.courses.of_arcs(keeps_arc))
    return replace(
        graph,
        arcs=graph.arcs[keeps_arc].reset_index(drop=True),
        turns=turns.assign(incoming=new_number[turns["incoming"]], outgoing=new_number[turns["outgoing"]]),
        restrictions=restrictions,
        geometry=geometry,
        extras=graph.extras[keeps_arc].reset_index(drop=True) if len(graph.extras.columns) else graph.extras,
        turn_extras=turn_extras,
    )


def _bans_to_keep(graph: PlainGraph, keeps_arc: np.ndarray, keeps_turn: np.ndarray) -> pd.DataFrame:
    """Make rows of `turns` that forbid every turn at each node that loses all its listed turns when arcs close.

    In a graph with `listed_turns_only`, a node with no listed turn allows every turn. Without these rows, closing arcs
    could therefore allow turns that were forbidden.
    """
    tail = graph.arcs["tail"].to_numpy()
    head = graph.arcs["head"].to_numpy()
    node_of_turn = head[graph.turns["incoming"]]
    nodes = np.setdiff1d(node_of_turn, node_of_turn[keeps_turn]) if graph.listed_turns_only else node_of_turn[:0]
    arcs_in = np.flatnonzero(keeps_arc & np.isin(head, nodes))
    arcs_out = np.flatnonzero(keeps_arc & np.isin(tail, nodes))
    incoming, outgoing = join(head[arcs_in], tail[arcs_out])
    return table(TURNS, incoming=arcs_in[incoming], outgoing=arcs_out[outgoing], cost=np.full(len(incoming), FORBIDDEN))
