"""A network, and everything that can be asked of it."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar, Unpack

import pandas as pd

from linegraph.answers import journeys
from linegraph.answers.description import info_of
from linegraph.answers.listing import routes_of, stations_of
from linegraph.answers.live import realtime_age
from linegraph.answers.reach import reach
from linegraph.api.journey import Comparison, Journey, Path, answer_of
from linegraph.api.verification import Verification
from linegraph.loading import LoadOptions, prepare
from linegraph.model.errors import QueryError
from linegraph.model.values import Duration, seconds_in
from linegraph.networks import OpenNetwork, in_memory
from linegraph.networks.backings import Backing, Changed, InMemory
from linegraph.networks.changed import frame_of
from linegraph.request.moments import Moment
from linegraph.request.parsing import QueryOptions, as_list, parse, parse_departures, parse_within
from linegraph.request.question import Question, pose
from linegraph.request.request import Request
from linegraph.search import Stats
from linegraph.store.generation import DamagedError
from linegraph.views import words
from linegraph.views.console import say
from linegraph.views.files import File, check_writable

if TYPE_CHECKING:
    from linegraph.answers.pictures import Pictures

Result = TypeVar("Result")

Place = Any
"""A station's id or name, or a point as (lat, lon) or "lat,lon". Of a list or table of those, the best counts."""
Places = Any
"""A list of stations and points; or a file, DataFrame or GeoDataFrame with `id`, `lat` and `lon`, or with `station`."""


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

    Stations are given by id or name, and points by latitude and longitude. Threads may share a network, and one in
    memory can be pickled. A stored one follows its name: after a replacement, the next question is answered from the
    new timetable.
    """

    def __init__(self, backing: Backing) -> None:
        self._backing = backing

    def route(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> Journey | Path | None:
        """The best journey, or path in a plain graph. None if there is no way."""
        return answer_of(self._between(journeys.route, parse(options), origin, destination))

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
        """A table of the best cost from `origin` to every station that can be reached.

        With `arrive_by`, the costs are instead from every station that can reach `origin`.

        With `until`, a journey starts at each minute from `depart` up to but not including `until`. `seconds` is then
        their median, and each of `percentiles` adds a column such as `seconds_p25`.

        `html` and `geojson` name files to draw the answer in.
        """
        request = parse(options, until=until, percentiles=percentiles)
        origin = _again(origin)

        def work(network: OpenNetwork, stats: Stats) -> pd.DataFrame:
            question = pose(network, request, origin)
            table = reach(question, stats)
            if html or geojson:
                _pictures(network, request, html, geojson).of_reach(question.named[0], table)
            return table

        return self._with_age(work)

    def alternatives(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> list[Journey]:
        """Every journey that no other beats on both transfers and cost, fewest transfers first.

        With no weights or penalties, the cost is the time.
        """
        found = self._between(journeys.alternatives, parse(options, without=("prefer",)), origin, destination)
        return [Journey(*parts) for parts in found]

    def departures(
        self, origin: Place, destination: Place, start: Moment, end: Moment, **options: Unpack[QueryOptions]
    ) -> list[Journey]:
        """The journeys that leave from `start` to `end`, and that none beats by leaving later or arriving sooner."""
        found = self._between(journeys.departures, parse_departures(options, start, end), origin, destination)
        return [Journey(*parts) for parts in found]

    def compare(self, origin: Place, destination: Place, **options: Unpack[QueryOptions]) -> Comparison:
        """Standard Dijkstra's route, which ignores switch costs, beside the best one."""
        standard, best = self._between(journeys.compare, parse(options), origin, destination)
        return Comparison(answer_of(standard), answer_of(best), standard.backdrop if standard else None)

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
        """A table of the best cost from each origin to each destination, with a row for each pair that has a way.

        Origins or destinations left out mean every station. `until` is as in `reach`.

        With `output`, or its other name `to`, the rows stream into that CSV or Parquet file, or as CSV into a binary
        stream, and None is returned. The searches run on `workers` threads, by default one for each core, or on a Dask
        `client`.
        """
        from linegraph.answers.batches import Runner
        from linegraph.answers.matrix import Matrix

        if output is not None and to is not None:
            raise QueryError("output and to are two names for one option. Give output.")
        request = parse(options, until=until, percentiles=percentiles)
        target = to if output is None else output
        if not (target is None or isinstance(target, str | os.PathLike) or hasattr(target, "write")):
            raise QueryError(
                f"to and output name a file to write, and cannot be a {type(target).__name__}. "
                "The places to go to are the second argument, destinations."
            )
        sides = _again(origins), _again(destinations)

        def work(network: OpenNetwork, stats: Stats) -> pd.DataFrame | None:
            return Matrix.of(Runner(self._backing, network, stats, workers, client), request, *sides).table(target)

        return self._with_age(work)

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
        """For each origin, the sum of each of `columns`, such as jobs, over the destinations reached `within` a time.

        Under weights or penalties, it is the cost that must be within that time. With `until`, a destination counts if
        its median over that range of departures is within the limit.
        `output` also writes the table to a CSV or Parquet file, and `html` and `geojson` name files to draw it in.
        """
        from linegraph.answers.accessibility import accessibility, amounts_in, positions_of_origins
        from linegraph.answers.batches import Runner
        from linegraph.answers.matrix import Matrix
        from linegraph.views.tables import write_frame

        seconds = seconds_in(within, "within", QueryError)
        request = parse_within(options, seconds, until)
        names = as_list(columns)
        origins = _again(origins)
        check_writable(output, html, geojson)

        def work(network: OpenNetwork, stats: Stats) -> pd.DataFrame:
            matrix = Matrix.of(Runner(self._backing, network, stats, workers, client), request, origins, destinations)
            amounts = amounts_in(matrix.destinations, names)
            _say_if_timeless(network, request)
            table = accessibility(matrix, amounts)
            if html or geojson:
                _pictures(network, request, html, geojson).of_accessibility(
                    table, positions_of_origins(matrix), seconds
                )
            return table

        table = self._with_age(work)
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
        """A GeoJSON FeatureCollection of the whole area reached from `origin` `within` each time, shortest first.

        Under weights or penalties, it is the cost that must be within each time. With `until`, each position counts by
        its median over that range of departures. `html` and `geojson` name files to draw the areas in.
        """
        from linegraph.answers.isochrones import check_network, isochrones

        limits = sorted({math.floor(seconds_in(each, "within", QueryError)) for each in as_list(within)})
        if not limits:
            raise QueryError("Give at least one time for an isochrone, such as '30m'.")
        request = parse_within(options, limits[-1], until)
        origin = _again(origin)

        def work(network: OpenNetwork, stats: Stats) -> dict[str, Any]:
            check_network(network)
            question = pose(network, request, origin)
            areas = isochrones(question, limits, stats)
            if html or geojson:
                _pictures(network, request, html, geojson).of_isochrones(question.named[0], areas)
            return areas

        return self._with_age(work)

    def changed(self, *changes: Any) -> "Network":
        """A new network that is this one with some changes applied. This network is left as it is.

        A change is an object from `linegraph.changes`, or a TOML file of such changes.

        >>> import linegraph, pandas as pd
        >>> from linegraph.changes import Delay
        >>> net = linegraph.read(pd.DataFrame({"trip": "T", "station": ["A", "B"], "departure": ["08:00", "09:00"]}))
        >>> net.changed(Delay("T", by="10m")).route("A", "B", depart="08:00").seconds
        4200
        """
        from linegraph.editing.records import records_of

        records = self._backing.ask(lambda network, _: records_of(changes, lambda: frame_of(network)))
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
        client: Any = None,
        **options: Unpack[QueryOptions],
    ) -> pd.DataFrame:
        """Compare this network with `other`, in a table of each origin's `before`, `after` and `change`.

        Those columns hold the origin's mean seconds to the other places that it reaches in both networks. `gained` and
        `lost` count the places that it reaches in only one. With a `column` and `within`, the table compares
        accessibility instead.

        Origins left out are the stations of this network, and destinations left out are those of both. A time with no
        date is on this network's date in both.
        """
        from linegraph.answers.batches import Runner
        from linegraph.answers.impact import impact
        from linegraph.views.tables import write_frame

        if not isinstance(other, Network) or (column is None) != (within is None):
            raise QueryError("impact takes another network and, to compare accessibility, both a column and within.")
        if within is None:
            request = parse(options, until=until)
        else:
            request = parse_within(options, seconds_in(within, "within", QueryError), until)
        sides = _again(origins), _again(destinations)
        check_writable(output, html, geojson)

        def work(before: OpenNetwork, after: OpenNetwork, stats: Stats) -> pd.DataFrame:
            old = Runner(self._backing, before, stats, workers, client)
            new = Runner(other._backing, after, stats, workers, client)
            _say_if_timeless(before, request)
            found = impact(old, new, request, *sides, column)
            if html or geojson:
                _pictures(after, request, html, geojson).of_impact(*found)
            return found.table

        table = self._backing.ask(lambda before, _: other._with_age(partial(work, before)))
        if output is not None:
            write_frame(table, output)
        return table

    def stations(self, *, search: str | None = None, near: Place = None) -> pd.DataFrame:
        """A table of every station's id, name and position.

        `search` keeps the stations whose names have all its words, best match first. `near` puts the nearest first, and
        adds `metres`. Either option adds each station's `routes`.
        """
        near = _again(near)
        return self._backing.ask(lambda network, _: stations_of(network, search, near))

    def routes(self) -> pd.DataFrame:
        """Every route's id, names, mode and colour, and how many trips it has."""
        return self._backing.ask(lambda network, _: routes_of(network))

    def info(self) -> dict[str, Any]:
        """The network's sizes, its options, and the report of what was skipped or repaired, as plain JSON values."""
        return self._backing.ask(lambda network, _: info_of(network))

    def verify(self, *, sources: int = 3, seed: int = 0) -> Verification:
        """Check the line graph, and answers from `sources` random stations, against the reference."""
        from linegraph.verification import verify

        try:
            return Verification(*self._backing.ask(lambda network, _: verify(network, sources, seed), fresh=True))
        except DamagedError as error:
            return Verification([str(error)])

    def experiment(self, *, sources: int = 60, seed: int = 0) -> pd.DataFrame:
        """The mean arcs expanded by Dijkstra, E-Dijkstra and O-E-Dijkstra from random stations, as in the paper."""
        from linegraph.experiment import experiment

        return self._backing.ask(lambda network, _: experiment(network, sources, seed))

    def _with_age(self, work: Callable[[OpenNetwork, Stats], Result]) -> Result:
        """Run `work` on the network's current version, and add the age of any realtime data to its answer.

        The age goes under "realtime_age" in a dict, or in a DataFrame's `attrs`. For any other answer it is told to the
        user.
        """

        def noting(network: OpenNetwork, stats: Stats) -> Result:
            answer = work(network, stats)
            age = realtime_age(network)
            if age is None:
                return answer
            if isinstance(answer, dict):
                answer["realtime_age"] = age
            elif isinstance(answer, pd.DataFrame):
                answer.attrs["realtime_age"] = age
            else:
                say(words.age(age))
            return answer

        return self._backing.ask(noting)

    def _between(
        self, answer: Callable[[Question, Stats], Result], request: Request, origin: Place, destination: Place
    ) -> Result:
        """Answer a question about one origin and one destination, from the network's current version."""
        ends = _again(origin), _again(destination)
        return self._backing.ask(lambda network, stats: answer(pose(network, request, *ends), stats))


def _again(places: Any) -> Any:
    """Turn an iterator of places into a list, and leave any other value as it is.

    A question reads its places again if its network is replaced meanwhile.
    """
    return list(places) if isinstance(places, Iterator) else places


def _say_if_timeless(network: OpenNetwork, request: Request) -> None:
    """Tell the user that journeys set out at their best time of day, if a request on a timetable has no moment."""
    if not network.header.plain and request.when.moment is None:
        say("With no moment, each journey sets out at its best time of day. For typical times, give depart and until.")


def _pictures(network: OpenNetwork, request: Request, html: File, geojson: File) -> "Pictures":
    """Make the `Pictures` that draws an answer into the files `html` and `geojson`. Its module is imported only now."""
    from linegraph.answers.pictures import Pictures

    return Pictures(network, request.when, html, geojson)


def why_no_route(network: Network, origin: Place, destination: Place, options: dict[str, Any]) -> str:
    """A sentence for the command line to add when it finds no route.

    Empty unless the days asked about are the cause.
    """
    return network._between(lambda question, _: journeys.why_no_route(question), parse(options), origin, destination)
