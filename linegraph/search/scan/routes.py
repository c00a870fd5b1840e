"""Finds the best route to one goal, by scans under ever higher limits on its key.

Under a low limit, lower bounds keep a scan to a narrow corridor. A journey that it finds is the best of all.
"""

from collections.abc import Iterator
from typing import NamedTuple

from linegraph.search.kernels import UNREACHED
from linegraph.search.kernels.scan_state import Timing
from linegraph.search.query import LEVEL
from linegraph.search.results import Route
from linegraph.search.scan.departures import NO_RIDE, Departures, must_try_each, ties_in
from linegraph.search.scan.single import SingleScan
from linegraph.search.scan.tracing import route_in

USUAL_DELAY = 9 * 60
"""A guess at the seconds that a journey spends waiting, and as many riding, beyond what its lower bound counts."""


class _Best(NamedTuple):
    """A route, with the scan's own key and tie for it."""

    rank: tuple[int, int]
    route: Route


def best_route(scan: SingleScan) -> Route | None:
    """The best route to a search's goal, or None if there is none."""
    best = None
    for max_key in _trial_keys(scan):
        scan.unsure.clear()
        best = _best_within(scan, max_key)
        if best is not None and best.rank[0] <= max_key:
            break
    return None if best is None else best.route


def _trial_keys(scan: SingleScan) -> Iterator[int]:
    """Yield ever higher limits on a route's key. Before the high ones, rounds show whether there can be any journey."""
    search = scan.search
    order = search.tariff.order
    highest = search.highest_key
    least = search.least_key_by_vehicle()
    if least > highest:
        yield NO_RIDE
        return
    if search.tariff.puts_transfers_first:
        scan.floor[0] = least // int(LEVEL) * int(LEVEL)
    moving = least - int(scan.floor[0])
    slack = int(order.riding + order.waiting) * USUAL_DELAY * search.stages + moving // 10
    multiples = (1, 2) if order.waiting else ()  # Where waiting is free, no limit tells how far ahead to look.
    yield from (least + multiple * slack for multiple in multiples if least + multiple * slack < highest)

    scan.find_floors(search.timing(search.query.moment))
    if not len(scan.wanted):
        return
    floor = int(scan.floor[0])
    if order.waiting and floor + moving + 6 * slack < highest:
        yield floor + moving + 6 * slack
    if search.tariff.puts_transfers_first:
        yield floor + int(LEVEL) - 1
    yield highest


def _best_within(scan: SingleScan, max_key: int) -> _Best | None:
    """The best journey whose key is at most `max_key`, or else one on foot alone, or None."""
    search = scan.search
    timing = search.timing(search.query.moment)
    if max_key == NO_RIDE or not must_try_each(search):
        return _best_at(scan, timing, max_key)

    assert search.query.max_duration is not None
    best = _best_at(scan, timing, NO_RIDE)
    departures = Departures(search)
    for timing in departures:
        found = _best_at(scan, timing, max_key if best is None else min(max_key, best.rank[0]))
        if found is None or (best is not None and found.rank >= best.rank):
            continue
        if found.route.seconds > search.query.max_duration:
            departures.split()
        else:
            best = found
    return best


def _best_at(scan: SingleScan, timing: Timing, max_key: int) -> _Best | None:
    """What one scan finds."""
    outcome = scan.run(timing, max_key)
    if outcome.keys[0] == UNREACHED:
        return None
    return _Best((int(outcome.keys[0]), int(ties_in(outcome)[0])), route_in(scan.search, timing, outcome))
