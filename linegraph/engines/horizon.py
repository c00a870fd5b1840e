"""How many days a query on a dated network must look at."""

import numpy as np

from linegraph.engines import window
from linegraph.model import limits
from linegraph.model.errors import LimitError
from linegraph.model.graph import Header
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.transfers import Transfers
from linegraph.search import Query, SearchGraph
from linegraph.search.query import Order

FEW_HOPS = 200_000
"""So many hops are built in a fraction of a second."""
LONG_WAIT = 30 * DAY
"""A cost that stands for more waiting than this says little about how far to look."""
PATIENCE = limits.WINDOW_DAYS * DAY
"""A moment further than this from anything to ride is taken for a slip."""
TRANSFERS_ALONE = Order(1.0, 0.0, 0.0, 0.0, 0.0)


class Horizon:
    """Decides how many days one query on a dated network must search.

    The *anchor* is the query's moment or, with none, the end of the time in which it may set out. A line graph's
    *depth* is how many seconds past the anchor it reaches.
    """

    def __init__(self, network: TransitNetwork, transfers: Transfers, query: Query) -> None:
        self._network = network
        self._graphs = network.line_graphs
        self._transfers = transfers
        self._query = query
        self.forward = query.direction == "forward"
        near, anchor = query.leaving if query.moment is None else (query.moment, query.moment)
        self.near = network.header.window_start + near
        """No hop of a journey is on the other side of this instant."""
        self.anchor = network.header.window_start + anchor
        """A journey's clock has started by this instant."""

    def starts_in_window(self) -> bool:
        """Whether the window holds the hops with which the search starts.

        Raises `QueryError` if the query's moment is far from all the timetable's dates.
        """
        header = self._network.header
        moment = self._query.moment
        if moment is None or 0 <= moment < header.window_seconds or self._window_comes_first(moment):
            return True
        first, last = self._network.dates.extent
        if self.forward:
            first -= PATIENCE
        else:
            last += PATIENCE
        if not first <= self.anchor <= last:
            raise window.nothing_to_ride(self._network, self._query)
        return False

    def first_graph(self) -> SearchGraph:
        """A line graph that holds the hops with which the search can start."""
        if self.starts_in_window():
            return self._transfers.window()
        if not self._graphs.can_build:
            raise window.outside(self._network, self._query)
        return self._graphs.covering(self._transfers.walking, *self.instants_to(DAY))

    def is_plainly_final(self, searched: Header, keys: np.ndarray) -> bool:
        """Whether the `keys` found on the line graph `searched` are final, judging by its header alone.

        They are if nothing runs past that graph's edge, or if any journey that did would be too long to better them.
        """
        return (
            not (searched.runs_after if self.forward else searched.runs_before)
            or bool((keys <= self._highest_final_key(searched)).all())
            or self._longest(searched) < self.depth_of(searched)
        )

    def depths_needed(self, searched: Header, start: np.ndarray, stations: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """For each station, how many seconds past the anchor a line graph must reach for its key to be surely final.

        `keys` are those found on the graph `searched`. A key that is final already gives zero, and if all are the array
        may be empty.
        """
        query = self._query
        if (
            self.is_plainly_final(searched, keys)
            or (query.moment is None and not self._graphs.can_build)  # Its journeys lie within the window.
            or self.depth_of(searched) >= self._deepest()
        ):
            return np.zeros(0)
        bounds = self._graphs.lower_bounds(self._transfers.walking)

        def least_keys(order: Order) -> np.ndarray:
            return bounds.least_keys(query, order, start, self.near, self._edge(searched))[stations]

        per_second = self._least_rate(searched)
        transfers = least_keys(TRANSFERS_ALONE)
        if searched.undercuts:
            least = transfers = np.where(transfers < np.inf, 0.0, np.inf)
        elif per_second:
            least = transfers * Order.of(query).transfer
        else:
            least = least_keys(Order.of(query))
        is_allowed = transfers <= (np.inf if query.max_transfers is None else query.max_transfers)
        may_be_bettered = is_allowed & (least + self._highest_final_key(searched) < keys)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(may_be_bettered, (keys - least) / per_second, 0.0)

    def deeper_graph(self, searched: Header, needed: np.ndarray, is_any_unreached: bool) -> SearchGraph | None:
        """A line graph that reaches further than the one `searched`, and if possible as many seconds as `needed`.

        Returns None if no such graph can be built within the limits.
        """
        graphs = self._graphs
        walking = self._transfers.walking
        depth = self.depth_of(searched)
        if not graphs.can_build:
            return None
        if kept := graphs.kept(walking, *self.instants_to(depth + 1)):
            return graphs.built(walking, kept[0])
        longest = self._longest(searched)
        most = int(min(self._deepest(), longest + 1, limits.DAYS_SEARCHED * DAY))
        wanted = graphs.seconds_holding(graphs.affordable(FEW_HOPS), self.anchor, self.forward, most)
        # Where waiting is free no depth is sure to be enough, so only the want of any journey calls for more.
        if self._least_rate(searched) or longest < np.inf or is_any_unreached:
            known = int(needed[needed < LONG_WAIT].max(initial=0)) + 1
            wanted = known if needed.max() < LONG_WAIT else max(known, 3 * depth, wanted)
            hops = graphs.affordable(limits.HOPS_SEARCHED)
            wanted = graphs.seconds_holding(hops, self.anchor, self.forward, min(wanted, most))
        try:
            return graphs.covering(walking, *self.instants_to(wanted)) if wanted > depth else None
        except LimitError:
            return None

    def depth_to(self, instant: int) -> int:
        """The seconds from the anchor to an instant, in the direction of the search."""
        return instant - self.anchor if self.forward else self.anchor - instant

    def instants_to(self, depth: int) -> tuple[int, int]:
        """The first and the end instant that a line graph must cover, to reach `depth` seconds past the anchor."""
        return (self.near, self.anchor + depth) if self.forward else (self.anchor - depth, self.near + 1)

    def _window_comes_first(self, moment: int) -> bool:
        """Whether a search from a moment outside the window has nothing to ride until it reaches the window."""
        header = self._network.header
        if self.forward:
            return -PATIENCE < moment < 0 and not header.runs_before
        past = moment - header.window_seconds
        return (0 <= past < PATIENCE and not header.runs_after) or (past == 0 and not self._graphs.can_build)

    def _least_rate(self, searched: Header) -> float:
        """The least that a second on the clock adds to a key."""
        return 0.0 if searched.waits_are_free else Order.of(self._query).standing

    def _highest_final_key(self, searched: Header) -> float:
        """The highest key that no journey past the edge of the graph `searched` can beat, judging by its time alone."""
        least = self.depth_of(searched) * self._least_rate(searched)
        # A hop of no duration, just as the next day starts, may equal that key and win the tie. Keys are whole.
        return least - 0.5 if least and self.forward and self._graphs.can_build else least

    def _longest(self, searched: Header) -> float:
        """The most seconds on the clock that a journey may take."""
        return np.inf if self._query.max_duration is None or searched.waits_are_free else self._query.max_duration

    def _deepest(self) -> int:
        """The seconds past the anchor beyond which the timetable has nothing worth searching."""
        return self.depth_to(self._network.dates.last_worth_searching(self.anchor, self.forward))

    def _edge(self, header: Header) -> int:
        """The instant at which a search runs off a line graph: its end going forward, or its start going backward."""
        return header.window_end if self.forward else header.window_start

    def depth_of(self, header: Header) -> int:
        """How many seconds past the anchor a line graph reaches."""
        return self.depth_to(self._edge(header))
