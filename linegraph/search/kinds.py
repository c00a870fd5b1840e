"""What differs, for a search, between a plain graph, a daily timetable and a dated one."""

import numpy as np

from linegraph.model.graph import TICK, Guide, Header
from linegraph.model.timetable import DAY
from linegraph.search.query import Order, Query

Span = tuple[np.ndarray, np.ndarray]


class Daily:
    period = DAY
    """After this a missed hop comes round again. Zero if it never does."""
    seconds_dtype: type = np.int64
    bounds_pay_in_memory = True
    """Whether steering by lower bounds saves time even when nothing has to be read."""
    sets_out_early = False
    """Whether ties need breaking in a query with no moment, to give the first of equal journeys."""

    def __init__(self, header: Header, guide: Guide) -> None:
        self.header, self.guide = header, guide

    def order(self, query: Query) -> Order:
        return Order.of(query)

    def pinned(self, query: Query) -> bool:
        """Whether every path to an arc takes the same number of seconds."""
        return False

    def elapsed(self, blocks: np.ndarray, query: Query) -> Span | None:
        """Bounds on the time from the query's moment to the entry into any arc of each block, if there are any."""
        return None

    def may_set_out(self, blocks: np.ndarray, query: Query) -> np.ndarray:
        """Which blocks may hold a first hop of a query with no moment."""
        return np.ones(len(blocks), bool)

    def reads_whole_levels(self, query: Query) -> bool:
        """Whether to read all that takes so many transfers at once, as bounds that know no waits say little more."""
        return query.penalty is None

    def least_slack(self, order: Order) -> float:
        """About how far above its lower bound even a short journey's key lies."""
        return order.riding * 7200


class Dated(Daily):
    period = 0
    sets_out_early = True

    def pinned(self, query: Query) -> bool:
        return self.header.clocked and query.moment is not None

    def elapsed(self, blocks: np.ndarray, query: Query) -> Span | None:
        if query.moment is None:
            return None
        start, end = self.guide.block_start[blocks] * TICK, self.guide.block_end[blocks] * TICK
        if query.direction == "forward":
            return start - query.moment, end - query.moment
        return query.moment - end, query.moment - start

    def may_set_out(self, blocks: np.ndarray, query: Query) -> np.ndarray:
        first, last = (seconds // TICK for seconds in query.leaving)
        return (self.guide.block_start[blocks] <= last) & (self.guide.block_end[blocks] >= first)

    def reads_whole_levels(self, query: Query) -> bool:
        return False

    def least_slack(self, order: Order) -> float:
        header = self.header
        headway = header.window_seconds * header.wait_lanes / max(1, header.arcs - header.waits)
        return order.riding * max(headway, 60)


class Plain(Daily):
    """Its arcs have no times, so they are there whenever a search comes to them."""

    seconds_dtype = np.float64
    bounds_pay_in_memory = False  # Each arc is a lane, so bounding the graph is as much work as searching it.

    def order(self, query: Query) -> Order:
        return Order(0.0, 1.0, 1.0, 1.0, 1.0)

    def reads_whole_levels(self, query: Query) -> bool:
        return False

    def least_slack(self, order: Order) -> float:
        return 4 * self.guide.least_seconds[self.header.wait_lanes :].mean()


def kind_of(header: Header, guide: Guide) -> Daily:
    return {"daily": Daily, "dated": Dated, "graph": Plain}[header.kind](header, guide)
