"""The questions about one origin and one destination."""

from dataclasses import replace

from linegraph.answers.legs import JourneyParts, journey_of
from linegraph.answers.paths import PathParts, path_of
from linegraph.engines.base import Engine, Found, GraphPath
from linegraph.engines.choice import Task, choose
from linegraph.engines.window import warn_unsure
from linegraph.model.errors import QueryError
from linegraph.model.zones import local_time
from linegraph.networks import TransitNetwork
from linegraph.request.clocks import DatedClock, Times
from linegraph.request.question import Question
from linegraph.search import Query, Route, Stats

Answer = JourneyParts | PathParts

ROUTE = Task("route")


def route(question: Question, stats: Stats) -> Answer | None:
    """The best journey or path, or None if there is no way."""
    engine = choose(question, ROUTE, stats)
    best = engine.route(question.query, *question.ends)
    _warn_if_unsure(engine)
    return _answer(question, best, stats)


def compare(question: Question, stats: Stats) -> tuple[Answer | None, Answer | None]:
    """The way that standard Dijkstra takes, and the best one."""
    engine = choose(question, ROUTE, stats)
    origin, destination = question.ends
    best = engine.route(question.query, origin, destination)
    _warn_if_unsure(engine)
    standard = engine.standard_route(question.query, origin, destination, best)
    return _answer(question, standard, stats), _answer(question, best, stats)


def alternatives(question: Question, stats: Stats) -> list[JourneyParts]:
    """Every journey that no other beats on both transfers and cost, fewest transfers first."""
    network = question.network
    if not isinstance(network, TransitNetwork):
        raise QueryError("alternatives needs a timetable.")
    engine = choose(question, ROUTE, stats)

    def best(query: Query) -> Route | None:
        found = engine.route(query, *question.ends)
        assert not isinstance(found, GraphPath)
        return found

    fewest = best(replace(question.query, penalty=None))
    routes = [fewest] if fewest else []
    # From the cheapest journey down, each is the cheapest with fewer transfers than the last.
    query = replace(question.query, penalty=question.query.penalty or 0.0)
    while fewest and query.max_transfers != fewest.transfers:
        cheaper = best(query)
        if cheaper is None or cheaper.transfers <= fewest.transfers:
            break
        routes.insert(1, cheaper)
        query = replace(query, max_transfers=cheaper.transfers - 1)
    _warn_if_unsure(engine)
    return [journey_of(network, question, question.query, found, stats) for found in routes]


def departures(question: Question, stats: Stats) -> list[JourneyParts]:
    """The journeys that set out within a range, and that none beats by leaving later or arriving sooner."""
    network = question.network
    if not (isinstance(network, TransitNetwork) and network.header.clocked):
        raise QueryError("departures needs a timetable with switch costs of Type 1 or 2.")
    engine = choose(question, Task("departures"), stats)
    origin, destination = question.ends
    found = engine.departures(question.query, origin, destination, question.times.moments[-1])
    _warn_if_unsure(engine)
    return [journey_of(network, question, replace(question.query, moment=at), way, stats) for at, way in found]


def why_no_route(question: Question) -> str:
    """A sentence that says why there is no journey, if the days asked about are the cause. Otherwise it is empty."""
    network = question.network
    if not (isinstance(network, TransitNetwork) and network.header.dated):
        return ""
    header = network.header
    query = question.query
    zone = DatedClock(network, question.ends[0 if query.direction == "forward" else 1].clock).zone
    if query.moment is not None:
        day = local_time(header.window_start + query.moment, zone).date()
        if not network.dates.hops_on(day.toordinal()):
            return f"Nothing runs on {day}. The timetable {header.dates}."
        edge = header.service_end if query.direction == "forward" else header.service_start
        return f"The timetable {header.dates}, so no other day can help." if edge == day.isoformat() else ""
    if query.max_duration is None and network.line_graphs.can_build and (later := _first_of_all(question)):
        day = local_time(header.window_start + int(later.arcs.departs[0]), zone).date()
        return f"None sets out within the window, but one does on {day}. Name a date with --depart."
    first, days = network.line_graphs.window_span
    assert first and days
    if any(network.dates.hops_on(day) for day in range(first, first + days)):
        return ""
    return f"Nothing runs in the window. The timetable {header.dates}."


def _first_of_all(question: Question) -> Route | None:
    """The journey that arrives first if the rider may set out on any day from the window's start on.

    It is for a question with no moment. Returns None if there is no journey, or if the best has no ride.
    """
    start = question.query.leaving[0]
    times = Times(range(start, start + 1))
    question = question._replace(query=replace(times.of(question.query).unweighted(), penalty=0.0), times=times)
    found = choose(question, ROUTE, Stats()).route(question.query, *question.ends)
    return found if isinstance(found, Route) and len(found.lanes) else None


def _answer(question: Question, found: Found | None, stats: Stats) -> Answer | None:
    """Turn what an engine found into the fields of a `Journey` or a `Path`. None stays None."""
    if found is None:
        return None
    if isinstance(found, GraphPath):
        return path_of(question.network, found, stats)
    assert isinstance(question.network, TransitNetwork)
    return journey_of(question.network, question, question.query, found, stats)


def _warn_if_unsure(engine: Engine) -> None:
    """Warn if an engine stopped searching before its answer was sure to be the best."""
    if engine.unsure:
        warn_unsure(engine.question)
