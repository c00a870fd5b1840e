"""The prices that a cost function gives the pairs of hops that one question asks about."""

import threading
from functools import cached_property

import numpy as np

from linegraph.builders.pricing import Pricer, ShownHops
from linegraph.builders.runs import first_calls
from linegraph.model.arrays import pair
from linegraph.model.graph import Switches, Undercuts
from linegraph.model.patterns import Patterns
from linegraph.networks.contents import Contents
from linegraph.search.pairs.hops import HopGraph
from linegraph.search.pairs.memo import UNKNOWN, Memo


class PairPrices:
    """Prices pairs of the hops of some patterns by a network's cost function, and notes whether it undercuts Type 2.

    The function is not asked twice about one pair, until there are too many to remember. Threads may share this,
    and call the function in turn.
    """

    def __init__(self, contents: Contents, patterns: Patterns) -> None:
        assert contents.function
        self._contents = contents
        self._patterns = patterns
        self._pricer = Pricer(contents.function, contents.names, contents.extras)
        self._memo = Memo()
        self._lock = threading.Lock()
        header = contents.header
        self.undercuts = Undercuts(seconds=header.undercuts and not header.keeps_waits, transfers=header.undercuts)

    def __call__(self, graph: HopGraph, switches: Switches) -> Switches:
        """Turn the Type 2 costs of some switches into the function's. One that it forbids gets NO_SWITCH seconds."""
        # The function is shown no date, so a pair has one price on all days.
        hop = self._first_hop_of_run[graph.run] + graph.position
        hops = pair(hop[switches.source], hop[switches.target])
        ways = 2 * switches.seconds.astype(np.int64) + (switches.flags & 1)
        with self._lock:
            prices = self._memo.prices(hops, ways)
            new = np.flatnonzero(prices == UNKNOWN)
            asked = self._asked(graph, switches.select(new))
            prices[new] = 2 * asked.seconds.astype(np.int64) + (asked.flags & 1)
            self._memo.add(hops[new], ways[new], prices[new])
        flags = switches.flags & ~np.uint8(1) | (prices & 1).astype(np.uint8)
        return switches._replace(seconds=(prices >> 1).astype(np.int32), flags=flags)

    def _asked(self, graph: HopGraph, switches: Switches) -> Switches:
        """Call the function on some switches, and note whether it undercuts any."""
        patterns = self._patterns
        call = self._first_call[graph.trip] + graph.position if len(self._contents.extras.columns) else graph.trip[:0]
        hops = ShownHops(graph.trip, patterns.origin[graph.lane], patterns.destination[graph.lane], graph.seconds, call)
        priced = self._pricer.priced(hops, switches)
        self.undercuts = self.undercuts.after(switches, priced)
        return priced

    @cached_property
    def _first_call(self) -> np.ndarray:
        """By trip, its first row among the user's own columns."""
        return first_calls(self._contents.timetable)

    @cached_property
    def _first_hop_of_run(self) -> np.ndarray:
        """By run, how many hops the runs before it make."""
        hops = np.diff(self._patterns.first_lane).astype(np.int64).repeat(np.diff(self._patterns.first_run))
        return hops.cumsum() - hops
