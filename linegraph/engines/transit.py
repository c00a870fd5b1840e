"""What the engines for timetables have in common: ranges, departures and matrices, made of single searches."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from linegraph.engines.base import NO_WAY, Columns, Engine, Found, Pairs, Table, joined
from linegraph.engines.columns import check_range, cost_columns, empty_columns, percentile_columns, within_cost
from linegraph.engines.days import DaySearch
from linegraph.model.tables import NONE
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.transfers import Transfers
from linegraph.request.clocks import Times, clock_at
from linegraph.request.on_foot import Mapper, WalkFinder
from linegraph.request.places import NO_POINTS, End, Sites
from linegraph.request.question import Placed, Question, walking_of
from linegraph.search import Query, Reached, Route, Stats
from linegraph.search.points import NOWHERE


class TransitEngine(Engine):
    """The base of the engines for timetables. It makes ranges and matrices out of single searches.

    A subclass that can do more in one search overrides those methods.
    """

    def __init__(self, question: Question, stats: Stats, reason: str, transfers: Transfers) -> None:
        super().__init__(question, stats, reason)
        assert isinstance(question.network, TransitNetwork)
        self.network = question.network
        self.transfers = transfers

    @abstractmethod
    def route(self, query: Query, origin: Placed, destination: Placed) -> Route | None: ...

    @abstractmethod
    def reached(self, query: Query, start: Placed, wanted: np.ndarray | None) -> Reached:
        """Search once from `start` to all stations. Only the costs of the `wanted` stations need be final."""

    def rides_between(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The unbeaten journeys by vehicle that set out from the query's moment to `last`, each with when it sets out.

        Each takes two searches: one for the earliest arrival, and one back from that for the latest departure that
        makes it.
        """
        assert query.moment is not None
        ready = query.moment
        longest = query.max_duration
        journeys = []
        while ready <= last and self.has_departures(ready):
            # A journey's length is judged from its own departure, which may be as late as the last.
            bound = None if longest is None else last - ready + longest
            earliest = self.route(replace(query, moment=ready, max_duration=bound), origin, destination)
            if earliest is None:
                break
            seconds = int(earliest.seconds)
            back = replace(query, direction="backward", moment=ready + seconds, max_duration=seconds)
            latest = self.route(back, origin, destination)
            assert latest is not None
            sets_out = ready + seconds - int(latest.seconds)
            if sets_out <= last and (longest is None or latest.seconds <= longest):
                journeys.append((sets_out, latest))
            ready = sets_out + 1
        return journeys

    def walk(self, query: Query, origin: Placed, destination: Placed) -> Route | None:
        """The best journey on foot alone, for a query that bans every ride."""
        return self.route(query, origin, destination)

    def standard_route(self, query: Query, origin: Placed, destination: Placed, best: Found | None) -> Route | None:
        """The journey that standard Dijkstra would take, which counts time riding and walking, and no waits.

        Of several such journeys it is the one with the fewest transfers, which is kindest to standard Dijkstra. Returns
        None if there is no `best` journey.
        """
        if not isinstance(best, Route):
            return None
        days = DaySearch(self.network, self.transfers, self.stats)
        return days.route_on(days.graph_around(query, best), blind(query), *start_and_goal(query, origin, destination))

    def reach(self, query: Query, start: Placed) -> tuple[np.ndarray, Columns]:
        [costs] = self.costs(query, [start], self.question.times, None)
        return costs

    def costs(
        self, query: Query, starts: list[Placed], times: Times, wanted: np.ndarray | None
    ) -> Iterator[tuple[np.ndarray, Columns]]:
        """Search from each of some ends, and yield the stations reached and the columns of their costs.

        If `wanted` is given, only its stations count, and they are yielded as indexes into it.
        """
        if self.question.request.when.until is not None:
            return (self._costs_over_range(query, start, times.moments, wanted) for start in starts)
        return (_costs_of(query, reached, wanted) for reached in self.reached_from(query, starts, wanted))

    def _costs_over_range(
        self, query: Query, start: Placed, moments: range, wanted: np.ndarray | None
    ) -> tuple[np.ndarray, Columns]:
        """What `costs` yields for one end, in a question with a range of departures."""
        stations = self.network.stations.all if wanted is None else wanted
        check_range(moments, len(stations))
        rows, columns = percentile_columns(self.over_range(query, start, moments, stations), self.question.request.when)
        return stations[rows] if wanted is None else rows, columns

    def reached_from(self, query: Query, starts: list[Placed], wanted: np.ndarray | None) -> Iterator[Reached]:
        """Yield what `reached` gives for each of some starts."""
        return (self.reached(query, start, wanted) for start in starts)

    def over_range(self, query: Query, start: Placed, moments: range, stations: np.ndarray) -> np.ndarray:
        seconds = np.empty((len(stations), len(moments)), np.int32)
        size = query.points.size if query.points else len(self.network.stations.ids)
        for column, reached in enumerate(self.reached_at(query, start, moments, stations)):
            measured = reached.seconds
            if query.max_cost is not None:
                reached = within_cost(query, reached)
                measured = np.ceil(cost_columns(query, reached)["cost"])
            by_stop = np.full(size, NO_WAY)
            by_stop[reached.station] = np.minimum(measured, NO_WAY - 1)
            seconds[:, column] = by_stop[stations]
        return seconds

    def reached_at(self, query: Query, start: Placed, moments: range, wanted: np.ndarray) -> Iterator[Reached]:
        """Search from `start` at each of some moments, and yield what `reached` gives for it."""
        for moment in moments:
            at_moment = replace(query, moment=moment if self.network.header.dated else moment % DAY)
            yield self.reached(at_moment, start, wanted)

    def departures(self, query: Query, origin: Placed, destination: Placed, last: int) -> list[tuple[int, Route]]:
        """The unbeaten journeys that set out from the query's moment to `last`, each with when it sets out.

        If the whole way can be walked, that walk is listed once, and only the rides that are quicker than it are
        listed.
        """
        assert query.moment is not None
        first = query.moment
        longest = query.max_duration
        query = replace(query, penalty=0.0, max_duration=None)
        no_rides = np.ones(len(self.network.names.routes) + 1, bool)
        walk = self.walk(replace(query, banned_routes=no_rides), origin, destination)
        journeys = []
        if walk and (longest is None or walk.seconds <= longest):
            journeys.append((first, walk))
            longest = int(walk.seconds) - 1
        if (longest is None or longest >= 0) and self.has_departures(first):
            riding = replace(query, max_duration=longest, must_ride=True)
            journeys += self.rides_between(riding, origin, destination, last)
        return journeys

    def has_departures(self, seconds: int) -> bool:
        """Whether any hop may leave at or after a time."""
        header = self.network.header
        if not header.dated or seconds < header.window_seconds:
            return True
        return header.window_start + seconds <= self.network.dates.extent[1]

    def table(self, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper = map) -> Table:
        return TransitTable(self, query, far, has_near_points, mapper)


class TransitTable(Table):
    """Finds a matrix's costs on a timetable, by one search from each start to the sites `far`, or to every station."""

    def __init__(
        self, engine: TransitEngine, query: Query, far: Sites | None, has_near_points: bool, mapper: Mapper
    ) -> None:
        self.engine = engine
        self._query = query
        self._network = network = engine.network
        self.when = engine.question.request.when
        self._finder = WalkFinder(network, walking_of(network, engine.question.request), query.max_duration)
        self._times: dict[str, Times] = {}
        self.wanted: np.ndarray | None = None
        """The number that searches have for each far site."""
        positions, places = NO_POINTS, NOWHERE
        if far is not None:
            self.wanted, positions, places = self._numbered(far)
        has_points = has_near_points or len(positions) > 0
        self._finishes = self._finder.finishes(positions, places, mapper) if has_points else None

    def from_sites(self, near: Sites) -> Pairs:
        return self.from_starts(*self._placed(near))

    def from_end(self, end: End) -> Pairs:
        query, starts = self._placed(Sites.of_end(end))
        return self.from_starts(query, [Placed(np.concatenate([each.stops for each in starts]), starts[0].clock)])

    def from_starts(self, query: Query, starts: list[Placed]) -> Pairs:
        """The costs to the far side from each of `starts`. The query must have the walks from any points among them."""
        far = []
        costs = []
        for times, alike in groupby(starts, self.times_at):
            for rows, columns in self.engine.costs(times.of(query), list(alike), times, self.wanted):
                far.append(rows)
                costs.append(columns)
        return joined(far, costs, empty_columns(query, self.when))

    def times_at(self, start: Placed) -> Times:
        """When the searches from a start set out.

        That differs between starts only if stops have their own time zones.
        """
        if not self._network.header.zoned:
            return self.engine.question.times
        zone = self._network.stations.zones[start.clock]
        if zone not in self._times:
            self._times[zone] = clock_at(self._network, start.clock).times(self.when)
        return self._times[zone]

    def _numbered(self, far: Sites) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give each far site the number by which searches know it: its station's, or a new one after all the stops.

        Points get new numbers, and so does a place with several stations, which is reached from any of its stops.
        Returns the numbers, and then the `positions` and `places` of the new ones, as `WalkFinder.finishes` takes them.
        """
        stations = self._network.stations
        is_extra = far.stop == NONE
        is_extra[list(far.places)] = True
        numbers = np.where(is_extra, len(stations.ids) + is_extra.cumsum() - 1, stations.station[far.stop])
        members = [(stop, numbers[row]) for row, place in far.places.items() for stop in stations.stops_of(*place)]
        return numbers, far.positions[is_extra], np.array(members, np.int64).reshape(-1, 2).T

    def _placed(self, near: Sites) -> tuple[Query, list[Placed]]:
        """The query with the walks from any points among the start sites `near`, and each site as a `Placed`."""
        stations = self._network.stations
        query = self._query
        is_point = near.stop == NONE
        number = near.stop.copy()
        clock = np.where(is_point, 0, near.stop)
        if self._finishes:
            points = self._finder.starts(self._finishes, near.positions[is_point])
            query = replace(query, points=points)
            number[is_point] = np.arange(points.first, points.size)
            if self._network.header.zoned and is_point.any():
                clock[is_point] = stations.nearest(points.positions)[0]
        return query, [
            Placed(number[row : row + 1] if is_point[row] else stations.stops_of(*near.stops_of(row)), stop)
            for row, stop in enumerate(clock.tolist())
        ]


def _costs_of(query: Query, reached: Reached, wanted: np.ndarray | None) -> tuple[np.ndarray, Columns]:
    """The stations that one search has reached, or their indexes among the `wanted`, and the columns of their costs."""
    reached = within_cost(query, reached)
    if wanted is None:
        return reached.station, cost_columns(query, reached)
    positions = np.searchsorted(reached.station, wanted)
    rows = np.flatnonzero(np.append(reached.station, NONE)[positions] == wanted)
    return rows, cost_columns(query, Reached(*(column[positions[rows]] for column in reached)))


def blind(query: Query) -> Query:
    """A query with the costs that standard Dijkstra sees: the time riding and walking, and no waits or penalties."""
    return replace(query.unweighted(), penalty=0.0, wait_weight=0.0)


def start_and_goal(query: Query, origin: Placed, destination: Placed) -> tuple[np.ndarray, np.ndarray]:
    """The stops where a search starts, and those where it ends. A backward search starts at the destination."""
    return (origin.stops, destination.stops) if query.direction == "forward" else (destination.stops, origin.stops)
