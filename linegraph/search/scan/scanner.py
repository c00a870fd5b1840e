"""The questions that the scan answers. In each, no vehicle is ridden past the time `until`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

from linegraph.search.convoys import Rounds
from linegraph.search.kernels import UNREACHED
from linegraph.search.points import stations_with
from linegraph.search.query import Query
from linegraph.search.results import Reached, Route, Stats
from linegraph.search.scan.departures import best_of_all, must_try_each
from linegraph.search.scan.routes import best_route
from linegraph.search.scan.search import ScanSearch
from linegraph.search.scan.setting import Setting
from linegraph.search.scan.single import SingleScan
from linegraph.search.scan.wide import MOST_COLUMNS, Column, Widener


class Scanner:
    """Answers the queries of one question by scans of some patterns. Threads may share one.

    Its arguments are those of a `Setting`. Its `unsure` may be replaced by a set that others add to as well.
    """

    def __init__(self, rounds: Rounds, stats: Stats, is_daily: bool, on_slow: Callable[[], None]) -> None:
        self._setting = Setting(rounds, stats, is_daily, on_slow)
        self._widener = Widener()
        self.unsure: set[int] = set()
        """The stations to which a better journey may lie past the last hop that could be scanned."""

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray, until: float) -> Route | None:
        """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
        scan = SingleScan(ScanSearch(self._setting, query, start, goal, until), np.zeros(1, np.int64))
        route = best_route(scan)
        if scan.unsure:
            self.unsure.update(stations_with(self._setting.rounds.graph.station, query.points)[goal].tolist())
        return route

    def reach(
        self, query: Query, starts: list[np.ndarray], moments: Sequence[int | None], wanted: np.ndarray, until: float
    ) -> Iterator[Reached]:
        """Yield the best costs of the `wanted` stations from each start at each moment, in place of the query's own.

        A start is some stops and points. The stations must be sorted and distinct, and so must the moments.
        """
        searches = [ScanSearch(self._setting, query, start, None, until) for start in starts]
        columns = [Column(*pair) for pair in product(searches, moments)]
        for first in range(0, len(columns), MOST_COLUMNS):
            yield from self._side_by_side(columns[first : first + MOST_COLUMNS], wanted)

    def _side_by_side(self, columns: list[Column], wanted: np.ndarray) -> Iterator[Reached]:
        """Yield each column's costs of the `wanted` stations, by one wide scan as far as that can serve."""
        wide = self._widener.search(columns, wanted)
        if wide is None:
            yield from (self._alone(column, wanted) for column in columns)
            return
        for column, keys, seconds, is_open in zip(columns, *wide.run(), strict=True):
            yield self._alone(column, wanted) if is_open else _reached(column.search, wanted, keys, seconds)

    def _alone(self, column: Column, wanted: np.ndarray) -> Reached:
        """One column's costs of the `wanted` stations, by scans of its own."""
        search = column.search
        scan = SingleScan(search, wanted)
        timing = search.timing(column.moment)
        if search.tariff.puts_transfers_first or must_try_each(search):
            scan.find_floors(timing)
        if must_try_each(search):
            keys, seconds = best_of_all(scan)
        else:
            keys, _, seconds, _ = scan.run(timing, search.highest_key)
        self.unsure.update(scan.unsure)
        return _reached(search, scan.wanted, keys[scan.wanted], seconds[scan.wanted])


def _reached(search: ScanSearch, stations: np.ndarray, keys: np.ndarray, seconds: np.ndarray) -> Reached:
    """The costs of those of some stations that have a key, as the search's query counts them."""
    rows = np.flatnonzero(keys < UNREACHED)
    transfers, as_asked = search.tariff.as_asked(keys[rows])
    return Reached(stations[rows], transfers, seconds[rows].astype(np.int64), as_asked)
