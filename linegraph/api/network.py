"""A network, and everything that can be asked of it."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar, Unpack

import pandas as pd

from linegraph.api.journey import Comparison, Journey, Path, answer_of
from linegraph.api.verification import Verification
from linegraph.loading import LoadOptions, prepare
from linegraph.model.errors import QueryError
from linegraph.model.values import Duration, seconds_in
from linegraph.questions.between import Between, between
from linegraph.questions.description import info_of
from linegraph.questions.finding import routes_of, stations_of
from linegraph.questions.live import realtime_age
from linegraph.questions.moments import Moment, on_date
from linegraph.questions.options import QueryOptions, as_list, checked, fitted
from linegraph.questions.places import end_of
from linegraph.questions.ranges import range_of
from linegraph.questions.reach import reach
from linegraph.search import Stats
from linegraph.snapshots.changed import frame_of
from linegraph.snapshots.current import Backing, Changed, InMemory
from linegraph.snapshots.snapshot import Snapshot, in_memory
from linegraph.store.generation import DamagedError
from linegraph.views import words
from linegraph.views.console import say
from linegraph.views.files import File, check_writable

if TYPE_CHECKING:
    from linegraph.questions.pictures import Pictures

Result = TypeVar("Result")

Place = Any
"""A station's id or name, or a point as (lat, lon) or "lat,lon". Of a list or table of those, the best counts."""
Places = Any
"""A list of stations and points; or a file, DataFrame or GeoDataFrame with `id`, `lat` and `lon`, or with `station`."""
BY_TIME_ALONE = ("max_duration", "prefer", "transfer_penalty", "wait_weight", "walk_weight")


def read(source: Any, **options: Unpack[LoadOptions]) -> "Network":
    """Build a network in memory, with no database. It takes the options of `Database.load`.

    >>> import linegraph, pandas as pd
    >>> flights = pd.DataFrame(
    ...     [("F1", "A", "B", "08:00", "09:00"), ("F2", "B", "C", "09:30", "10:00")],
    ...     columns=["flight", "origin", "destination", "departure", "arrival"],
    ... )
    >>> linegraph.read(flights).route("A", "C").seconds
    7200
    >>> linegraph.read(flights, min_transfer="45m").route("A", "C").seconds  # F2 is missed, and runs tomorrow.
    93600
    """
    return Network(InMemory(in_memory(*prepare(source, options))))


class Network:
    """A timetable or plain graph with its line graph. `read`, `Database.load` and `Database.network` make one.

    Stations are given by id or name, and points by latitude and longitude. Threads may share a network. A stored one
    follows its name: after a replacement, the next question is answered from the new timetable.
    """

    def __init__(self, backing: Backing) -> None:
        self._backing = backing

    def route(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> Journey | Path | None:
        """The best journey, or path in a plain graph. None if there is no way."""
        return answer_of(self._between(origin, destination, checked(options), lambda ends: ends.route()))

    def reach(
        self,
        origin: Place,
        *,
        until: Moment | None = None,
        percentiles: Iterable[float] | None = None,
        html: File = None,
        geojson: File = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame:
        """The best cost to every station that can be reached or, with `arrive_by`, from every one that reaches it.

        With `until`, a journey starts at each minute from `depart` up to but not including it. `seconds` is then their
        median, and each of `percentiles` adds a column such as `seconds_p25`.

        `html` and `geojson` name files to draw it in.
        """
        given = checked(options)
        over = range_of(given, until, percentiles)

        def question(snapshot: Snapshot, stats: Stats) -> pd.DataFrame:
            start = end_of(snapshot.stations, origin)
            table = reach(fitted(snapshot, given), stats, start, given, over)
            if html or geojson:
                _pictures(snapshot, given, until, html, geojson).of_reach(start, table)
            return table

        origin = _again(origin)
        return self._ask(question)

    def alternatives(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> list[Journey]:
        """Every journey that no other beats on both transfers and time, fewest transfers first."""
        given = checked(options, without=("prefer", "transfer_penalty"))
        return [Journey(*parts) for parts in self._between(origin, destination, given, Between.alternatives)]

    def departures(
        self, origin: Place, destination: Place, start: Moment, end: Moment, **options: Unpack[QueryOptions]
    ) -> list[Journey]:
        """The journeys that leave from `start` to `end`, and that none beats by leaving later or arriving sooner."""
        if (day := options.pop("date", None)) is not None:
            start, end = on_date(start, "start", day), on_date(end, "end", day)
        given = checked(
            options, without=("depart", "arrive_by", "prefer", "transfer_penalty", "wait_weight", "walk_weight")
        )
        found = self._between(origin, destination, given, lambda ends: ends.departures(start, end))
        return [Journey(*parts) for parts in found]

    def compare(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> Comparison:
        """Standard Dijkstra's route, which ignores switch costs, beside the best one."""
        standard, best = self._between(origin, destination, checked(options), lambda ends: ends.compare())
        return Comparison(answer_of(standard), answer_of(best), standard and standard.backdrop)

    def matrix(
        self,
        origins: Places = None,
        destinations: Places = None,
        *,
        output: str | os.PathLike[str] | BinaryIO | None = None,
        to: str | os.PathLike[str] | BinaryIO | None = None,
        workers: int | None = None,
        client: Any = None,
        until: Moment | None = None,
        percentiles: Iterable[float] | None = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame | None:
        """The best cost of each pair that has a way. A side left out means every station. `until` is as in `reach`.

        With `output`, or `to`, the rows stream into that CSV or Parquet file, or as CSV into a binary stream, and none
        is returned. The searches run on `workers` threads, by default one for each core, or on a Dask `client`.
        """
        from linegraph.questions.matrix import Matrix, Runner

        if output is not None and to is not None:
            raise QueryError("output and to are two names for one option. Give output.")
        given, sides = checked(options), (_again(origins), _again(destinations))
        over, target = range_of(given, until, percentiles), to if output is None else output
        if not (target is None or isinstance(target, str | os.PathLike) or hasattr(target, "write")):
            raise QueryError(
                f"to and output name a file to write, and cannot be a {type(target).__name__}. "
                "The places to go to are the second argument, destinations."
            )

        def question(snapshot: Snapshot, stats: Stats) -> pd.DataFrame | None:
            return Matrix(Runner(self._backing, snapshot, stats, workers, client), *sides, given).table(over, target)

        return self._ask(question)

    def accessibility(
        self,
        origins: Places,
        destinations: Places,
        columns: str | Iterable[str],
        *,
        within: Duration,
        until: Moment | None = None,
        output: str | os.PathLike[str] | BinaryIO | None = None,
        html: File = None,
        geojson: File = None,
        workers: int | None = None,
        client: Any = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame:
        """For each origin, the sum of a column over the destinations that are `within` a time, or whose median is.

        `output` also writes the table to a CSV or Parquet file, and `html` and `geojson` name files to draw it in.
        """
        from linegraph.questions import accessibility as counting
        from linegraph.questions.matrix import Matrix, Runner
        from linegraph.views.tables import write_frame

        seconds, names, origins = seconds_in(within, "within", QueryError), as_list(columns), _again(origins)
        given = _in_time(options, seconds)
        over = range_of(given, until, None)
        check_writable(output, html, geojson)

        def question(snapshot: Snapshot, stats: Stats) -> pd.DataFrame:
            matrix = Matrix(Runner(self._backing, snapshot, stats, workers, client), origins, destinations, given)
            table = counting.accessibility(matrix, names, over)
            _say_if_timeless(snapshot, given)
            if html or geojson:
                positions = counting.positions_of_origins(matrix)
                _pictures(snapshot, given, until, html, geojson).of_accessibility(table, positions, seconds)
            return table

        table = self._ask(question)
        if output is not None:
            write_frame(table, output)
        return table

    def isochrones(
        self,
        origin: Place,
        within: Duration | Iterable[Duration],
        *,
        until: Moment | None = None,
        html: File = None,
        geojson: File = None,
        **options: Unpack[QueryOptions],
    ) -> dict[str, Any]:
        """A GeoJSON FeatureCollection with the whole area `within` each time, or whose median is, shortest first."""
        from linegraph.questions.isochrones import isochrones

        limits = sorted({math.floor(seconds_in(each, "within", QueryError)) for each in as_list(within)})
        if not limits:
            raise QueryError("Give at least one time for an isochrone, such as '30m'.")
        given, origin = _in_time(options, limits[-1]), _again(origin)
        over = range_of(given, until, None)

        def question(snapshot: Snapshot, stats: Stats) -> dict[str, Any]:
            start = end_of(snapshot.stations, origin)
            areas = isochrones(fitted(snapshot, given), stats, start, limits, given, over)
            if html or geojson:
                _pictures(snapshot, given, until, html, geojson).of_isochrones(start, areas)
            return areas

        return self._ask(question)

    def changed(self, *changes: Any) -> "Network":
        """A new network with some of `linegraph.changes`, or a TOML file of them. This one is left as it is.

        >>> import linegraph, pandas as pd
        >>> from linegraph.changes import Delay
        >>> net = linegraph.read(pd.DataFrame({"trip": "T", "station": ["A", "B"], "departure": ["08:00", "09:00"]}))
        >>> net.changed(Delay("T", by="10m")).route("A", "B", depart="08:00").seconds
        4200
        """
        from linegraph.editing.records import records_of

        records = self._backing.ask(lambda snapshot, _: records_of(changes, lambda: frame_of(snapshot)))
        backing = Changed(self._backing, records)
        backing.ask(lambda *_: None)
        return Network(backing)

    def impact(
        self,
        other: "Network",
        origins: Places = None,
        destinations: Places = None,
        column: str | None = None,
        *,
        within: Duration | None = None,
        until: Moment | None = None,
        output: str | os.PathLike[str] | BinaryIO | None = None,
        html: File = None,
        geojson: File = None,
        workers: int | None = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame:
        """Who gains and who loses in `other`: each origin's `before`, `after` and `change`.

        Those are its mean seconds to the other places that both networks reach, beside how many are `gained` and
        `lost`. With a `column` and `within`, they are its accessibility. A side left out is every station of this one.
        """
        from linegraph.questions.impact import impact
        from linegraph.questions.matrix import Runner
        from linegraph.views.tables import write_frame

        if not isinstance(other, Network) or (column is None) != (within is None):
            raise QueryError("impact takes another network and, to compare accessibility, both a column and within.")
        seconds = None if within is None else seconds_in(within, "within", QueryError)
        given, sides = (
            checked(options) if seconds is None else _in_time(options, seconds),
            (_again(origins), _again(destinations)),
        )
        over = range_of(given, until, None)
        check_writable(output, html, geojson)

        def question(before: Snapshot, after: Snapshot, stats: Stats) -> pd.DataFrame:
            runners = (
                Runner(self._backing, before, stats, workers, None),
                Runner(other._backing, after, stats, workers, None),
            )
            table, positions, what = impact(*runners, *sides, column, given, over)
            _say_if_timeless(before, given)
            if html or geojson:
                _pictures(after, given, until, html, geojson).of_impact(table, positions, what)
            return table

        table = self._backing.ask(lambda before, _: other._ask(partial(question, before)))
        if output is not None:
            write_frame(table, output)
        return table

    def stations(self, *, search: str | None = None, near: Place = None) -> pd.DataFrame:
        """Every station's id, name and position.

        `search` keeps those whose names have its words, best first, and `near` puts the nearest first, with `metres`.
        Either adds each one's `routes`.
        """
        near = _again(near)
        return self._backing.ask(lambda snapshot, _: stations_of(snapshot, search, near))

    def routes(self) -> pd.DataFrame:
        """Every route's id, names, mode and colour, and how many trips it has."""
        return self._backing.ask(lambda snapshot, _: routes_of(snapshot))

    def info(self) -> dict[str, Any]:
        """Its sizes, its options, and the report of what was skipped or repaired, as plain JSON values."""
        return self._backing.ask(lambda snapshot, _: info_of(snapshot))

    def verify(self, *, sources: int = 3, seed: int = 0) -> Verification:
        """Check the line graph, and answers from `sources` random stations, against the reference."""
        from linegraph.verification import verify

        try:
            return Verification(*self._backing.ask(lambda snapshot, _: verify(snapshot, sources, seed), fresh=True))
        except DamagedError as error:
            return Verification([str(error)])

    def experiment(self, *, sources: int = 60, seed: int = 0) -> pd.DataFrame:
        """The mean arcs expanded by Dijkstra, E-Dijkstra and O-E-Dijkstra from random stations, as in the paper."""
        from linegraph.experiment import experiment

        return self._backing.ask(lambda snapshot, _: experiment(snapshot, sources, seed))

    def _ask(self, question: Callable[[Snapshot, Stats], Result]) -> Result:
        """For a table or some areas, which then say how old any realtime data is."""

        def with_its_age(snapshot: Snapshot, stats: Stats) -> Result:
            answer = question(snapshot, stats)
            if (age := realtime_age(snapshot)) is not None and isinstance(answer, dict | pd.DataFrame):
                (answer if isinstance(answer, dict) else answer.attrs)["realtime_age"] = age
            elif age is not None:
                say(words.age(age))
            return answer

        return self._backing.ask(with_its_age)

    def _between(
        self, origin: Place, destination: Place, given: dict[str, Any], question: Callable[[Between], Result]
    ) -> Result:
        ends = _again(origin), _again(destination)
        return self._backing.ask(lambda snapshot, stats: question(between(snapshot, stats, *ends, given)))


def _again(places: Any) -> Any:
    """In a form that can be read twice, as a question starts again if its network is replaced."""
    return list(places) if isinstance(places, Iterator) else places


def _in_time(options: QueryOptions, seconds: float) -> dict[str, Any]:
    """The options of a question that asks only what can be reached in so many seconds."""
    return checked(options, without=BY_TIME_ALONE) | {"max_duration": seconds, "prefer": "time"}


def _say_if_timeless(snapshot: Snapshot, given: dict[str, Any]) -> None:
    if not (snapshot.header.plain or given.keys() & {"depart", "arrive_by", "date"}):
        say("With no moment, each journey sets out at its best time of day. For typical times, give depart and until.")


def _pictures(snapshot: Snapshot, given: dict[str, Any], until: Moment | None, html: File, geojson: File) -> "Pictures":
    from linegraph.questions.pictures import Pictures

    return Pictures(snapshot, given, until, html, geojson)


def why_no_route(network: Network, origin: Place, destination: Place, options: dict[str, Any]) -> str:
    """A sentence for the command to add, if the days asked about are the cause."""
    return network._between(origin, destination, checked(options), Between.why_no_route)
