"""Searches line graphs of as many days as the answer needs, so that the window never changes it.

A search runs on the network's own line graph where that covers its start. Its answer is final if no journey that runs
past the graph's edge could be better. Otherwise it runs again on a graph of more days, built in memory.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from linegraph.model import limits
from linegraph.model.errors import LimitError
from linegraph.model.graph import Header
from linegraph.model.timetable import DAY
from linegraph.questions import window
from linegraph.search import Query, Route
from linegraph.search.query import Order
from linegraph.snapshots.snapshot import Snapshot

Result = TypeVar("Result")

FEW_HOPS = 200_000
"""So many are built in a fraction of a second."""
LONG_WAIT = 30 * DAY
"""A cost that stands for more waiting than this says little about how far to look."""
PATIENCE = limits.WINDOW_DAYS * DAY
"""A moment further than this from anything to ride is taken for a slip."""
TRANSFERS_ALONE = Order(1.0, 0.0, 0.0, 0.0, 0.0)


class Found(NamedTuple, Generic[Result]):
    """A result, with the graph that gave it and the query in that graph's times."""

    snapshot: Snapshot
    query: Query
    result: Result
    unsure: Collection[int] = ()
    """The stations for which a better journey may lie past the last day that could be searched."""


def in_times_of(days: Snapshot, own: Snapshot, query: Query) -> Query:
    by = own.header.window_start - days.header.window_start
    if query.moment is not None:
        return replace(query, moment=query.moment + by) if by else query
    return replace(query, leaving=(query.leaving[0] + by, query.leaving[1] + by)) if by else query


class Horizon:
    """How far one query must look. A graph's *depth* is how many seconds past the anchor it reaches."""

    def __init__(self, own: Snapshot, query: Query) -> None:
        self.own, self.other, self.query, self.forward = own, own.other_days, query, query.direction == "forward"
        near, anchor = query.leaving if query.moment is None else (query.moment, query.moment)
        self.near = own.header.window_start + near
        """No hop of a journey is on the other side of this instant."""
        self.anchor = own.header.window_start + anchor
        """A journey's clock has started by this one."""

    def starts_in_window(self) -> bool:
        """Whether the window holds the hops with which the search starts. A moment with nothing near it is refused."""
        header, moment = self.own.header, self.query.moment
        if moment is None or 0 <= moment < header.window_seconds:
            return True
        if self.forward:
            window_comes_first = -PATIENCE < moment < 0 and not header.runs_before
        else:
            past = moment - header.window_seconds
            window_comes_first = (0 <= past < PATIENCE and not header.runs_after) or not (past or self.other.buildable)
        if window_comes_first:
            return True
        first, last = self.own.dates.extent
        if not first - PATIENCE * self.forward <= self.anchor <= last + PATIENCE * (not self.forward):
            raise window.nothing_to_ride(self.own, self.query)
        return False

    def first_graph(self) -> Snapshot:
        """One that holds the hops with which the search can start."""
        if self.starts_in_window():
            return self.own
        if not self.other.buildable:
            raise window.outside(self.own, self.query)
        return self.other.covering(*self._span(DAY))

    def search(
        self, start: np.ndarray, stations: np.ndarray, run: Callable[[Snapshot, Query], tuple[Result, np.ndarray]]
    ) -> Found[Result]:
        """`run` searches one graph from the stops `start`, and gives the keys of `stations` beside its result."""
        days = self.first_graph()
        while True:
            moved = in_times_of(days, self.own, self.query)
            result, keys = run(days, moved)
            needed = self._depths_needed(days.header, start, stations, keys)
            if needed is None or not needed.any():
                return Found(days, moved, result)
            deeper = self._deeper(days.header, needed, unreached=bool((keys[needed > 0] == np.inf).any()))
            if deeper is None:
                return Found(days, moved, result, set(stations[needed > 0].tolist()))
            days = deeper

    def days_around(self, best: Found[Route | None]) -> Snapshot:
        """The days up to the one after a best journey ends. With no moment, the window and any that it runs into."""
        header, route = self.own.header, best.result
        if not (self.other.buildable and route):
            return best.snapshot
        leaves = arrives = self.near  # Unless it has a ride.
        if len(route.lanes):
            zero, arcs = best.snapshot.header.window_start, route.arcs
            leaves, arrives = zero + int(arcs.departs[0]), zero + int(arcs.departs[-1] + arcs.seconds[-1])
        if self.query.moment is not None:
            days = self.other.days_around(*self._span(self._depth_to(arrives if self.forward else leaves) + DAY))
        elif arrives > header.window_end:
            days = self.other.days_around(self.near, arrives + 1)
        else:
            return self.own
        return self.own if days == (header.settings.date, header.settings.days) else self.other.exactly(*days)

    def plainly_final(self, searched: Header, keys: np.ndarray) -> bool:
        """Whether any journey that runs past the edge of a graph would be too long to better some keys."""
        depth = self._depth_to(self._edge(searched))
        return (
            not (searched.runs_after if self.forward else searched.runs_before)
            or bool((keys <= self._highest_final_key(searched)).all())
            or self._longest(searched) < depth
        )

    def _depths_needed(
        self, searched: Header, start: np.ndarray, stations: np.ndarray, keys: np.ndarray
    ) -> np.ndarray | None:
        """By station, the depth at which its key is sure to be final, or zero if it is. None if all plainly are."""
        query, edge, per_second = self.query, self._edge(searched), self._least_rate(searched)
        depth = self._depth_to(edge)
        if (
            self.plainly_final(searched, keys)
            or (query.moment is None and not self.other.buildable)  # Its journeys lie within the window.
            or depth >= self._deepest()
        ):
            return None

        def least_keys(order: Order) -> np.ndarray:
            return self.other.lower_bounds.least_keys(query, order, start, self.near, edge)[stations]

        transfers = least_keys(TRANSFERS_ALONE)
        if searched.undercuts:
            least = transfers = np.where(transfers < np.inf, 0.0, np.inf)
        else:
            least = transfers * Order.of(query).transfer if per_second else least_keys(Order.of(query))
        allowed = transfers <= (np.inf if query.max_transfers is None else query.max_transfers)
        final = self._highest_final_key(searched)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(allowed & (least + final < keys), (keys - least) / per_second, 0.0)

    def _deeper(self, searched: Header, needed: np.ndarray, unreached: bool) -> Snapshot | None:
        """A deeper graph than the one searched, unless that is past a limit."""
        other, depth, longest = self.other, self._depth_to(self._edge(searched)), self._longest(searched)
        if not other.buildable:
            return None
        if kept := other.kept(*self._span(depth + 1)):
            return kept
        most = int(min(self._deepest(), longest + 1, limits.DAYS_SEARCHED * DAY))
        wanted = other.seconds_holding(FEW_HOPS, self.anchor, self.forward, most)
        # Where waiting is free no depth is sure to be enough, so only the want of any journey calls for more.
        if self._least_rate(searched) or longest < np.inf or unreached:
            known = int(needed[needed < LONG_WAIT].max(initial=0)) + 1
            wanted = known if needed.max() < LONG_WAIT else max(known, 3 * depth, wanted)
            wanted = other.seconds_holding(limits.HOPS_SEARCHED, self.anchor, self.forward, min(wanted, most))
        try:
            return other.covering(*self._span(wanted)) if wanted > depth else None
        except LimitError:
            return None

    def _least_rate(self, searched: Header) -> float:
        """The least that a second on the clock adds to a key."""
        return 0.0 if searched.waits_are_free else Order.of(self.query).standing

    def _highest_final_key(self, searched: Header) -> float:
        """The highest key that the time to a graph's edge alone shows to be final."""
        least = self._depth_to(self._edge(searched)) * self._least_rate(searched)
        # A hop of no duration, just as the next day starts, may equal that key and win the tie. Keys are whole.
        return least - 0.5 if least and self.forward and self.other.buildable else least

    def _longest(self, searched: Header) -> float:
        """The most seconds on the clock that a journey may take."""
        return np.inf if self.query.max_duration is None or searched.waits_are_free else self.query.max_duration

    def _deepest(self) -> int:
        return self._depth_to(self.own.dates.last_worth_searching(self.anchor, self.forward))

    def _edge(self, header: Header) -> int:
        return header.window_end if self.forward else header.window_start

    def _depth_to(self, instant: int) -> int:
        return instant - self.anchor if self.forward else self.anchor - instant

    def _span(self, depth: int) -> tuple[int, int]:
        return (self.near, self.anchor + depth) if self.forward else (self.anchor - depth, self.near + 1)
