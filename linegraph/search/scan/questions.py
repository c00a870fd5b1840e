"""The questions that the scan answers. In each, no vehicle is ridden past the time `until`."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from linegraph.model.graph import Direction
from linegraph.search.convoys import Rounds
from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.scan_state import NO_BOUND, TIE_PER_WALK, Timing
from linegraph.search.points import stations_with
from linegraph.search.query import LEVEL, Order, Query
from linegraph.search.results import Reached, Route, Stats
from linegraph.search.scan.prices import Tariff
from linegraph.search.scan.search import Outcome, ScanSearch, Setting
from linegraph.search.scan.slices import Slices
from linegraph.search.scan.tracing import route_in
from linegraph.search.scan.wide import FEWEST_COLUMNS, MOST_COLUMNS, Column, WidePrices, WideSearch, has_few_layers

USUAL_WAITS = 10 * 60
"""A guess at the seconds that a journey spends waiting, and as many riding, beyond what its lower bound counts."""


class Scanner:
    """Answers the queries of one question by scans of some patterns. Threads may share one.

    The queries must all have the same `ride_weights` and the penalties that the patterns were made for, or neither.
    """

    def __init__(self, rounds: Rounds, stats: Stats, is_daily: bool, on_long_scan: Callable[[], None]) -> None:
        self._setting = Setting(
            rounds, stats, cache(lambda direction: Slices(rounds.way(direction))), is_daily, on_long_scan
        )
        self._tariffs: dict[tuple[Order, bool], Tariff] = {}
        self._wide_prices: dict[tuple[Tariff, Direction], WidePrices | None] = {}
        self.unsure: set[int] = set()
        """The stations to which a better journey may lie past the last hop that could be scanned."""
        pieces = rounds.graph.pieces
        if not pieces.complete:
            pieces.fetch(~pieces.loaded, stats)

    def route(self, query: Query, start: np.ndarray, goal: np.ndarray, until: float) -> Route | None:
        """The best path from any of the stops `start` to any of `goal`, in the query's direction."""
        search = self._search(query, start, goal, until)
        best = None
        for max_key in _trial_keys(search):
            best = _best_route(search, max_key)
            if best is not None and best[0] <= max_key:
                break
        if len(search.unsure):
            self.unsure.update(stations_with(self._setting.rounds.graph.station, query.points)[goal].tolist())
        return None if best is None else best[1]

    def reach(
        self, query: Query, starts: list[np.ndarray], moments: Sequence[int | None], wanted: np.ndarray, until: float
    ) -> Iterator[Reached]:
        """Yield the best costs of the `wanted` stations from each start at each moment, in place of the query's own.

        A start is some stops and points. The stations must be sorted and distinct, and so must the moments.
        """
        columns = [
            (search, moment)
            for start in starts
            for search in [self._search(query, start, None, until)]
            for moment in moments
        ]
        for first in range(0, len(columns), MOST_COLUMNS):
            yield from self._side_by_side(columns[first : first + MOST_COLUMNS], wanted)

    def _side_by_side(self, columns: list[tuple[ScanSearch, int | None]], wanted: np.ndarray) -> Iterator[Reached]:
        """Yield the costs of the `wanted` stations for each search at its moment, by one wide scan if that can serve."""
        timed = [Column(search, moment) for search, moment in columns if moment is not None]
        prices = self._widened(timed[0].search) if len(timed) >= FEWEST_COLUMNS else None
        if prices is None:
            yield from (self._reached(search, moment, wanted) for search, moment in columns)
            return
        found = WideSearch(prices, timed, wanted, timed[0].search.is_near_a_gate()[wanted]).run()
        for (search, moment), keys, seconds, is_open in zip(timed, *found, strict=True):
            rows = np.flatnonzero(keys < UNREACHED)
            transfers, keys = search.tariff.as_asked(keys[rows])
            yield (
                self._reached(search, moment, wanted)
                if is_open
                else Reached(wanted[rows], transfers, seconds[rows], keys)
            )

    def _widened(self, search: ScanSearch) -> WidePrices | None:
        """The prices for a wide scan of a search's query, or None if that cannot serve it."""
        key = search.tariff, search.query.direction
        if key not in self._wide_prices:
            self._wide_prices[key] = WidePrices.of(search.tariff.prices(search.query.direction))
        return self._wide_prices[key] if has_few_layers(search) else None

    def _search(self, query: Query, start: np.ndarray, goal: np.ndarray | None, until: float) -> ScanSearch:
        costs = Order.of(query), query.goes_by_route
        if costs not in self._tariffs:
            self._tariffs[costs] = Tariff(self._setting.rounds, query)
        return ScanSearch(self._setting, self._tariffs[costs], query, start, goal, until)

    def _reached(self, search: ScanSearch, moment: int | None, wanted: np.ndarray) -> Reached:
        """The costs of the `wanted` stations that a search reaches from a moment, or with none."""
        search.want(wanted)
        timing = search.leaving() if moment is None else search.at(moment)
        if search.tariff.puts_transfers_first or _must_try_each_departure(search):
            search.find_floors(timing)
        if _must_try_each_departure(search):
            keys, seconds = _best_over_departures(search)
        else:
            keys, _, seconds, _ = search.run(timing, search.highest_key)
        self.unsure.update(search.unsure.tolist())
        is_found = np.zeros(len(keys), bool)
        is_found[search.wanted] = True
        station = np.flatnonzero(is_found & (keys < UNREACHED))
        transfers, keys = search.tariff.as_asked(keys[station])
        return Reached(station, transfers, seconds[station].astype(np.int64), keys)


def _must_try_each_departure(search: ScanSearch) -> bool:
    """Whether a query has a deadline, and no moment for it to count from."""
    return search.query.moment is None and search.has_own_deadline


def _trial_keys(search: ScanSearch) -> Iterator[int]:
    """Yield ever higher limits on the key of a route. A scan under a low one keeps to a narrow corridor.

    Before the high ones, rounds show whether there can be any journey, and with how few transfers.
    """
    tariff = search.tariff
    query = search.query
    highest = search.highest_key
    least = search.least_key_by_vehicle()
    if least > highest:
        yield -1
        return
    if tariff.puts_transfers_first:
        search.floor[0] = least // int(LEVEL) * int(LEVEL)
    moving = least - int(search.floor[0])
    slack = int((tariff.order.riding + tariff.order.waiting) * USUAL_WAITS) * (len(query.via) + 1) + moving // 10
    if tariff.order.waiting:  # Otherwise no limit tells how far ahead to look.
        for times in (1, 2):
            if least + times * slack >= highest:
                break
            yield least + times * slack
    search.find_floors(search.leaving() if query.moment is None else search.at(query.moment))
    if not len(search.wanted):
        return
    if tariff.order.waiting:
        yield min(int(search.floor[0]) + moving + 6 * slack, highest)
    if tariff.puts_transfers_first:
        yield int(search.floor[0] + LEVEL) - 1
    yield highest


def _best_route(search: ScanSearch, max_key: int) -> tuple[int, Route] | None:
    """The scan's key and the route of the best journey within `max_key`, or else of one on foot alone, or None."""
    query = search.query
    if not _must_try_each_departure(search) or max_key < 0:
        timing = search.leaving() if query.moment is None else search.at(query.moment)
        outcome = search.run(timing, max_key, may_ask_rounds=False)
        return (int(outcome.keys[0]), route_in(search, timing, outcome)) if outcome.keys[0] < UNREACHED else None

    assert query.max_duration is not None
    best = _best_route(search, -1)
    best_rank = NO_BOUND, 0
    departures = _Departures(search)
    for timing in departures:
        outcome = search.run(timing, min(max_key, best_rank[0]), may_ask_rounds=False)
        rank = int(outcome.keys[0]), int(outcome.finish["tie"][0]) // TIE_PER_WALK
        if rank >= best_rank:
            continue
        route = route_in(search, timing, outcome)
        if route.seconds > query.max_duration:
            departures.split()
        else:
            best = rank[0], route
            best_rank = rank
    return best


def _best_over_departures(search: ScanSearch) -> tuple[np.ndarray, np.ndarray]:
    """By slot, the key and the seconds of the best journey within `max_duration`, for a query with no moment."""

    def ties_in(outcome: Outcome) -> np.ndarray:
        return outcome.finish["tie"][wanted] // TIE_PER_WALK

    wanted = search.wanted
    on_foot = search.run(search.leaving(), -1)
    keys = on_foot.keys
    seconds = on_foot.seconds
    ties = ties_in(on_foot)
    departures = _Departures(search)
    for timing in departures:
        outcome = search.run(timing, min(search.highest_key, int(keys[wanted].max(initial=0))))
        new_keys = outcome.keys[wanted]
        wins_tie = (new_keys == keys[wanted]) & (new_keys < UNREACHED) & (ties_in(outcome) < ties)
        is_better = (new_keys < keys[wanted]) | wins_tie
        is_in_time = outcome.seconds[wanted] <= search.query.max_duration
        if (is_better & ~is_in_time).any():
            departures.split()
        is_kept = is_better & is_in_time
        keys[wanted[is_kept]] = new_keys[is_kept]
        seconds[wanted[is_kept]] = outcome.seconds[wanted[is_kept]]
        ties[is_kept] = ties_in(outcome)[is_kept]
    return keys, seconds


class _Departures:
    """The timings that together cover a query with no moment and a `max_duration`, the earliest first.

    One scan covers a range of departures, with the deadline of the last. If it finds a journey that takes too long,
    `split` has each half of the range scanned again.
    """

    def __init__(self, search: ScanSearch) -> None:
        self._search = search
        times = search.times_of_setting_out()
        self._pending = [times] if times else []
        self._times = times

    def __iter__(self) -> Iterator[Timing]:
        while self._pending:
            self._times = self._pending.pop()
            yield self._search.leaving((self._times[0], self._times[-1]))

    def split(self) -> None:
        """Queue the two halves of the range that was just scanned."""
        half = len(self._times) // 2
        self._pending += [self._times[half:], self._times[:half]]
