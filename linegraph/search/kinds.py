"""What differs, for a search, between a plain graph, a daily timetable and a dated one."""

from abc import ABC, abstractmethod

import numpy as np

from linegraph.model.graph import TICK, Guide, Header
from linegraph.model.timetable import DAY
from linegraph.search.query import Order, Query

Span = tuple[np.ndarray, np.ndarray]
"""The least and the most seconds, for each of some blocks."""


class SearchKind(ABC):
    """What a search needs to know about one kind of line graph. The defaults assume nothing of when arcs run."""

    period: int
    """The seconds after which a missed hop comes round again. Zero if it never does."""
    seconds_dtype: type
    """The type of the seconds in an answer."""
    bounds_pay_in_memory: bool
    """Whether steering by lower bounds saves time even when nothing has to be read."""
    sets_out_early: bool
    """Whether ties need breaking in a query with no moment, to give the first of equal journeys."""

    def __init__(self, header: Header, guide: Guide) -> None:
        self.header = header
        self.guide = guide

    def order(self, query: Query) -> Order:
        """What each transfer and second adds to a key, for a query on this kind of graph."""
        return Order.of(query)

    def pinned(self, query: Query) -> bool:
        """Whether every path to an arc takes the same number of seconds."""
        return False

    def elapsed(self, blocks: np.ndarray, query: Query) -> Span | None:
        """Bounds on the time from the query's moment to the entry into any arc of each block, if there are any."""
        return None

    def may_set_out(self, blocks: np.ndarray, query: Query) -> np.ndarray:
        """A mask of those `blocks` that may hold a first hop of a query with no moment."""
        return np.ones(len(blocks), bool)

    def reads_whole_levels(self, query: Query) -> bool:
        """Whether lazy reading should fetch at once all the blocks that are within a given number of transfers.

        That pays where lower bounds, which know no waits, say little beyond the number of transfers.
        """
        return False

    @abstractmethod
    def least_slack(self, order: Order) -> float:
        """An estimate of how far even a short journey's key lies above its lower bound.

        It sets how far to read ahead.
        """


class Daily(SearchKind):
    """A timetable whose hops run at the same times every day."""

    period = DAY
    seconds_dtype = np.int64
    bounds_pay_in_memory = True
    sets_out_early = False

    def reads_whole_levels(self, query: Query) -> bool:
        return query.penalty is None

    def least_slack(self, order: Order) -> float:
        return order.riding * 7200


class Dated(SearchKind):
    """A timetable whose hops each run once, at a known time in the window."""

    period = 0
    seconds_dtype = np.int64
    bounds_pay_in_memory = True
    sets_out_early = True

    def pinned(self, query: Query) -> bool:
        return self.header.clocked and query.moment is not None

    def elapsed(self, blocks: np.ndarray, query: Query) -> Span | None:
        if query.moment is None:
            return None
        start = self.guide.block_start[blocks] * TICK
        end = self.guide.block_end[blocks] * TICK
        if query.direction == "forward":
            return start - query.moment, end - query.moment
        return query.moment - end, query.moment - start

    def may_set_out(self, blocks: np.ndarray, query: Query) -> np.ndarray:
        first, end = query.leaving
        return (self.guide.block_start[blocks] <= end // TICK) & (self.guide.block_end[blocks] >= first // TICK)

    def least_slack(self, order: Order) -> float:
        header = self.header
        headway = header.window_seconds * header.wait_lanes / max(1, header.arcs - header.waits)
        return order.riding * max(headway, 60)


class Plain(SearchKind):
    """A graph whose arcs have weights and no times, so they are there whenever a search comes to them."""

    period = DAY  # Anything but zero would do: it says that no arc is ever missed for good.
    seconds_dtype = np.float64
    bounds_pay_in_memory = False  # Each arc is a lane, so bounding the graph is as much work as searching it.
    sets_out_early = False

    def order(self, query: Query) -> Order:
        return Order(transfer=0.0, riding=1.0, dwelling=1.0, waiting=1.0, walking=1.0)

    def least_slack(self, order: Order) -> float:
        return 4 * self.guide.least_seconds[self.header.wait_lanes :].mean()


KINDS: dict[str, type[SearchKind]] = {"daily": Daily, "dated": Dated, "graph": Plain}


def kind_of(header: Header, guide: Guide) -> SearchKind:
    """What a search needs to know about the kind of line graph that a header describes."""
    return KINDS[header.kind](header, guide)
