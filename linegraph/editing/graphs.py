"""Closes arcs of a plain graph, and gives them new weights."""

from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.arrays import join
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.plain import FORBIDDEN, TURNS, PlainGraph, Restriction
from linegraph.model.report import Report
from linegraph.model.tables import table


class GraphEdits:
    def __init__(self, graph: PlainGraph, find: Callable[[Any], list[int]]) -> None:
        self.graph, self._find = graph, find
        self.weight = graph.arcs["weight"].to_numpy(copy=True)
        """By arc. It is FORBIDDEN for one that is closed."""
        self.report = Report()
        self.touched: dict[str, dict[str, None]] = {}

    def close(self, record: Record) -> None:
        terms, arcs = record.terms, self.graph.arcs
        if terms.get("dates") is not None:
            raise InputError("A plain graph has no dates.")
        if terms.get("arc") is not None:
            self.weight[self._arcs([terms["arc"]])[1]] = FORBIDDEN
        else:
            nodes = self._find(terms["station"])
            self.touched["stops"] = dict.fromkeys(self.graph.stops["stop_id"].iloc[nodes])
            self.weight[(arcs["tail"].isin(nodes) | arcs["head"].isin(nodes)).to_numpy()] = FORBIDDEN

    def reweigh(self, record: Record) -> None:
        named, arcs = self._arcs(record.terms["arcs"])
        named, arcs = named[self.weight[arcs] != FORBIDDEN], arcs[self.weight[arcs] != FORBIDDEN]
        factor = record.terms.get("factor")
        self.weight[arcs] = np.array(record.terms["weights"])[named] if factor is None else self.weight[arcs] * factor

    def edited(self) -> PlainGraph:
        graph, kept = self.graph, self.weight != FORBIDDEN
        arcs, number = graph.arcs.assign(weight=self.weight), np.cumsum(kept, dtype=np.int32) - 1
        if kept.all():
            return replace(graph, arcs=arcs)
        turns = graph.turns
        open_turns = kept[turns["incoming"]] & kept[turns["outgoing"]]
        rows = np.flatnonzero(open_turns)
        turns = pd.concat([turns[open_turns], self._still_banned(kept, open_turns)], ignore_index=True)
        rows = np.append(rows, np.full(len(turns) - len(rows), -1))
        return replace(
            graph,
            arcs=arcs[kept].reset_index(drop=True),
            turns=turns.assign(incoming=number[turns["incoming"]], outgoing=number[turns["outgoing"]]),
            restrictions=[
                Restriction(tuple(number[list(each.arcs)].tolist()), each.cost)
                for each in graph.restrictions
                if kept[list(each.arcs)].all()
            ],
            geometry=graph.geometry._replace(courses=graph.geometry.courses and graph.geometry.courses.of_arcs(kept)),
            extras=graph.extras[kept].reset_index(drop=True) if len(graph.extras.columns) else graph.extras,
            turn_extras=pd.DataFrame(
                {name: column.array.take(np.maximum(rows, 0)) for name, column in graph.turn_extras.items()}
            ),
        )

    def _still_banned(self, kept: np.ndarray, open_turns: np.ndarray) -> pd.DataFrame:
        """Where only listed turns are allowed, a node that loses all of those must not come to allow the rest."""
        tail, head = (self.graph.arcs[end].to_numpy() for end in ("tail", "head"))
        at = head[self.graph.turns["incoming"]]
        bare = np.setdiff1d(at, at[open_turns]) if self.graph.listed_turns_only else at[:0]
        into, out_of = np.flatnonzero(kept & np.isin(head, bare)), np.flatnonzero(kept & np.isin(tail, bare))
        before, after = join(head[into], tail[out_of])
        return table(TURNS, incoming=into[before], outgoing=out_of[after], cost=np.full(len(before), FORBIDDEN))

    def _arcs(self, ids: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """The arcs with some ids, each with the position of its id. The two directions of an edge share one."""
        named = np.arange(len(ids))
        codes, known = pd.factorize(self.graph.arcs["arc_id"])
        wanted = known.get_indexer(ids)
        if self.graph.geometry.roads and (wanted < 0).any():  # The id of a way stands for all of its arcs.
            bare = known.str.partition(":").get_level_values(0)
            by_way, of_way = join(bare.unique().get_indexer(ids), pd.factorize(bare)[0])
            named, wanted = np.append(np.arange(len(ids)), by_way), np.append(wanted, of_way)
            kept = (wanted >= 0) | ~np.isin(named, by_way)
            named, wanted = named[kept], wanted[kept]
        if (wanted < 0).any():
            close = get_close_matches(text := ids[named[wanted.argmin()]], known[:20_000].tolist(), 3)
            raise InputError(
                f"There is no arc {text!r}." + f" Did you mean {', '.join(map(repr, close))}?" * bool(close)
            )
        self.touched["arcs"] = dict.fromkeys(known[wanted].tolist())
        row, arcs = join(wanted, codes)
        return named[row], arcs
