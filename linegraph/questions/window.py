"""What a user is told when a dated network cannot be searched on some days."""

import shlex
from collections.abc import Collection
from datetime import date, datetime, timedelta

from linegraph.model.errors import QueryError, warn
from linegraph.model.zones import local_time
from linegraph.search import Query
from linegraph.snapshots.snapshot import Snapshot


def nothing_to_ride(own: Snapshot, query: Query) -> QueryError:
    return QueryError(
        f"Nothing runs near {_asked(own, query):%Y-%m-%d %H:%M}. The timetable itself {own.header.dates}, "
        "so there is nothing to search or materialise then."
    )


def outside(own: Snapshot, query: Query) -> QueryError:
    """For a network whose cost function is not at hand."""
    asked, (first, days) = _asked(own, query), _window(own)
    remedy = _remedy(own, asked.date() - timedelta(query.direction == "backward"), days)
    return QueryError(
        f"{asked:%Y-%m-%d %H:%M} is outside the window, which covers {first} to {first + timedelta(days - 1)}. {remedy}"
    )


def warn_of_absent_sources(own: Snapshot, day: int) -> None:
    if absent := own.dates.calendar.absent_feeds(day):
        said = []
        for name in absent:
            first, last = map(date.fromordinal, own.dates.calendar.feeds[name])
            said.append(f"{name!r} starts on {first}" if day < first.toordinal() else f"{name!r} ended on {last}")
        warn(f"Not every source runs on {date.fromordinal(day)}: {', and '.join(said)}.")


def warn_unsure(own: Snapshot, query: Query, stations: Collection[int] = ()) -> None:
    stations = [each for each in stations if each < len(own.stations.names)]
    listed = ", ".join(repr(own.stations.names[each]) for each in sorted(stations)[:3])
    which = f" for {listed}" * bool(stations) + f" and {len(stations) - 3:,} more" * (len(stations) > 3)
    backward = query.direction == "backward"
    if own.other_days.buildable:
        advice = " Give max_duration to say how long a journey may take." * (not own.header.waits_are_free)
        warn(
            f"The search stopped looking {'back' if backward else 'ahead'} at the limit of what it builds in memory, "
            f"so a better journey on a far-off day may exist{which}.{advice}"
        )
        return
    first, days = _window(own)
    edge = f"start of the window, on {first}" if backward else f"end of the window, on {first + timedelta(days - 1)}"
    warn(
        f"The search was cut short by the {edge}, so a better journey may exist{which}. "
        + _remedy(own, first - timedelta(backward), days + 1)
    )


def _asked(own: Snapshot, query: Query) -> datetime:
    return local_time(own.header.window_start + (query.moment or 0), str(own.header.timezone))


def _window(own: Snapshot) -> tuple[date, int]:
    settings = own.header.settings
    assert settings.date and settings.days
    return date.fromordinal(settings.date), settings.days


def _remedy(own: Snapshot, first: date, days: int) -> str:
    name = shlex.quote(own.generation.name if own.generation else "NAME")
    return (
        "Other days need the cost function, which is not stored. "
        f"Run `linegraph materialise {name} --date {first} --days {days} --switch-cost FILE.py:NAME`."
    )
