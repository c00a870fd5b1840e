"""Follows the steps of a scan back from its goal, and makes a `Route` of them."""

from linegraph.search.kernels.scan_state import STAYED, Timing
from linegraph.search.query import oriented
from linegraph.search.results import Route, Walk
from linegraph.search.rides import STAYING_ABOARD, Hop, Switch, Totals, hops_along, route_of, transfer_of
from linegraph.search.scan.search import ScanSearch
from linegraph.search.scan.single import ON_FOOT, Outcome


def route_in(search: ScanSearch, timing: Timing, outcome: Outcome) -> Route:
    """The journey with which a scan reached its goal."""
    rounds = search.setting.rounds
    direction = search.query.direction
    directed = search.directed
    tie, trail, ends_at, last_lane, end = outcome.finish[0].item()
    if last_lane == ON_FOOT:
        walk = _first_walk(search, trail)
        stays_put = Walk(walk.destination, walk.destination, 0)
        return route_of(rounds, direction, _totals(search, outcome, walk.seconds), 0.0, walk, stays_put, [], [])

    hops: list[Hop] = []
    switches: list[Switch] = []
    while True:
        trail, first_lane, vehicle = outcome.steps[trail].item()
        hops[:0] = oriented(hops_along(rounds, directed, vehicle, first_lane, last_lane), direction)
        switches[:0] = [STAYING_ABOARD] * (last_lane - first_lane)
        if trail < 0:
            break
        trail, last_lane, choice = outcome.steps[trail].item()
        is_seated = choice == STAYED
        switches.insert(0, STAYING_ABOARD if is_seated else transfer_of(rounds, directed.convoys.transfer_row[choice]))

    from_start = _first_walk(search, search.start.walk_of_gate[-1 - trail])
    patterns = rounds.graph.patterns
    lane, departs, arrives, _ = hops[-1]
    last_stop = patterns.destination[lane] if direction == "forward" else patterns.origin[lane]
    gets_off = arrives + rounds.shift if direction == "forward" else -departs - rounds.shift
    to_goal = Walk(int(last_stop), end, ends_at - gets_off)
    sets_out = timing.zero if timing.has_moment else hops[0][1] + rounds.shift - from_start.seconds
    totals = _totals(search, outcome, ends_at - sets_out)
    return route_of(rounds, direction, totals, tie, from_start, to_goal, hops, switches)


def _first_walk(search: ScanSearch, row: int) -> Walk:
    walks = search.start.walks
    return Walk(int(walks.source[row]), int(walks.stop[row]), int(walks.walk[row]))


def _totals(search: ScanSearch, outcome: Outcome, seconds: int) -> Totals:
    """What the journey to a scan's goal costs, as the query counts it."""
    key = int(outcome.keys[0])
    transfers, as_asked = search.tariff.as_asked(key)
    return Totals(transfers, float(seconds), search.tariff.cost(key), float(as_asked))
