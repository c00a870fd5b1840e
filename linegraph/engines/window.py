"""What a user is told when a dated network cannot be searched on some days."""

import shlex
from collections.abc import Collection
from datetime import date, datetime, timedelta

from linegraph.model.errors import QueryError, warn
from linegraph.model.zones import local_time
from linegraph.networks import TransitNetwork
from linegraph.request.question import Question
from linegraph.search import Query

SHOWN = 3


def nothing_to_ride(network: TransitNetwork, query: Query) -> QueryError:
    """The error for a moment that is far from all the dates of a timetable."""
    return QueryError(
        f"Nothing runs near {_moment_of(network, query):%Y-%m-%d %H:%M}. The timetable itself {network.header.dates}, "
        "so there is nothing to search or materialise then."
    )


def outside(network: TransitNetwork, query: Query) -> QueryError:
    """The error for a moment outside the window of a network whose cost function is not at hand."""
    moment = _moment_of(network, query)
    first, last = _window_of(network)
    start = moment.date() if query.direction == "forward" else moment.date() - timedelta(1)
    remedy = _remedy(network, start, (last - first).days + 1)
    return QueryError(f"{moment:%Y-%m-%d %H:%M} is outside the window, which covers {first} to {last}. {remedy}")


def lacks_function(network: TransitNetwork) -> QueryError:
    """The error for a question on a network that has neither stored costs nor its cost function at hand."""
    name = repr(network.generation.name) if network.generation else "This network"
    return QueryError(
        f"{name} was loaded with a cost function, and neither the function nor its costs are stored. "
        "Give it with the question, as switch_cost=function or --switch-cost FILE.py:NAME."
    )


def warn_unsure(question: Question, stations: Collection[int] = ()) -> None:
    """Warn that a search stopped before its answer was sure to be the best, perhaps for only some stations."""
    network = question.network
    assert isinstance(network, TransitNetwork)
    names = network.stations.names
    stations = sorted(station for station in stations if station < len(names))
    which = ""
    if stations:
        which = " for " + ", ".join(repr(names[station]) for station in stations[:SHOWN])
    if len(stations) > SHOWN:
        which += f" and {len(stations) - SHOWN:,} more"
    forward = question.query.direction == "forward"
    if network.line_graphs.can_build:
        advice = "" if network.header.waits_are_free else " Give max_duration to say how long a journey may take."
        if advice and network.contents.function:
            advice += " That bounds nothing, though, if the cost function charges some pair less than its wait."
        warn(
            f"The search stopped looking {'ahead' if forward else 'back'} at the limit of the hops that it may take, "
            f"so a better journey on a far-off day may exist{which}.{advice}"
        )
        return
    first, last = _window_of(network)
    edge = f"end of the window, on {last}" if forward else f"start of the window, on {first}"
    remedy = _remedy(network, first if forward else first - timedelta(1), (last - first).days + 2)
    warn(f"The search was cut short by the {edge}, so a better journey may exist{which}. {remedy}")


def _moment_of(network: TransitNetwork, query: Query) -> datetime:
    """A query's moment as a `datetime` in the network's time zone. With no moment, it is the window's start."""
    return local_time(network.header.window_start + (query.moment or 0), str(network.header.timezone))


def _window_of(network: TransitNetwork) -> tuple[date, date]:
    """The first and the last day of the window."""
    settings = network.header.settings
    assert settings.date and settings.days
    return date.fromordinal(settings.date), date.fromordinal(settings.date + settings.days - 1)


def _remedy(network: TransitNetwork, first: date, days: int) -> str:
    """The sentences that tell a user how to materialise `days` days from `first` with the network's cost function."""
    name = shlex.quote(network.generation.name if network.generation else "NAME")
    return (
        "Other days need the cost function, which is not stored. Give it with the question as switch_cost, or "
        f"run `linegraph materialise {name} --date {first} --days {days} --switch-cost FILE.py:NAME`."
    )
