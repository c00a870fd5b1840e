"""From a change as the user gives it to its record. Whatever it names is looked up only when it is applied."""

import math
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from datetime import time as time_of_day
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from linegraph import changes
from linegraph.editing.reading import read_added, read_weights
from linegraph.model.changes import Record
from linegraph.model.errors import InputError
from linegraph.model.folders import expanded
from linegraph.model.packing import packed
from linegraph.model.timetable import Timetable
from linegraph.model.values import day_in, number_in, seconds_in
from linegraph.views.words import counted, duration, first_few

Frame = Callable[[], Timetable | None]
"""A function that gives the network's timetable, perhaps without its calls. It gives None for a plain graph."""

LARGEST_WEIGHT = 10**15
LARGEST_FACTOR = 10**9


def records_of(given: Iterable[Any], frame: Frame) -> list[Record]:
    """Check some changes, and make the record of each. An item is a change, a list of them, or the path of a file."""
    records = []
    for item in given:
        if isinstance(item, str | os.PathLike):
            records += _records_in_file(item, frame)
        elif isinstance(item, list | tuple):
            records += records_of(item, frame)
        elif type(item) is changes.Add:
            records.append(_record_add(item, frame()))
        elif type(item) in _RECORDERS:
            records.append(_RECORDERS[type(item)](item))
        else:
            raise InputError(f"A change is one of those in linegraph.changes, or a file of them, not {item!r}.")
    return records


def _records_in_file(path: str | os.PathLike[str], frame: Frame) -> list[Record]:
    """The records of the changes in a file. Each record, and any error, says where in the file its change is."""
    from linegraph.readers.changes import read_changes

    records = []
    for where, change in read_changes(path):
        try:
            records += [replace(record, where=where) for record in records_of([change], frame)]
        except InputError as error:
            message = f"{where}: {error}" if where else str(error)
            raise type(error)(message) from None
    return records


def _record(change: Any, subject: str, terms: dict[str, Any], **fields: Any) -> Record:
    """Make the `Record` of a change, including its dates.

    The caption is the kind of change followed by `subject`. Entries of `terms` that are None are left out.
    """
    kind = type(change).__name__
    caption = f"{kind} {subject}"
    terms = {name: value for name, value in terms.items() if value is not None}
    if getattr(change, "dates", None) is not None:
        terms["dates"] = _date_ranges(change.dates)
        caption += " on " + first_few([_range_in_words(first, last) for first, last in terms["dates"]])
    return Record(uuid.uuid4().hex, kind.lower(), terms, caption, **fields)


def _record_cancel(change: changes.Cancel) -> Record:
    noun, name = _one_of(change, "trip", "route")
    return _record(change, f"{noun} {name}", {noun: name})


def _record_close(change: changes.Close) -> Record:
    noun, name = _one_of(change, "station", "arc")
    return _record(change, f"{noun} {name}", {noun: name})


def _record_delay(change: changes.Delay) -> Record:
    trip = _id(change.trip, "trip")
    seconds = math.ceil(seconds_in(change.by, "by", InputError))
    subject = f"trip {trip} by {duration(seconds)}"
    station = None
    if change.station is not None:
        station = _id(change.station, "station")
        subject += f" from {station}"
    return _record(change, subject, {"trip": trip, "by": seconds, "station": station})


def _record_headway(change: changes.Headway) -> Record:
    route = _id(change.route, "route")
    every = round(seconds_in(change.every, "every", InputError))
    if every < 30:
        raise InputError(
            f"every={change.every!r} is under 30 seconds. A bare number is seconds, so write 5 minutes as '5m'."
        )
    start = _seconds_of_day(change.start, "start")
    end = _seconds_of_day(change.end, "end")
    if start is not None and end is not None and end <= start:
        raise InputError(f"end={change.end} is not after start={change.start}. Write 01:00 next day as 25:00.")
    subject = f"of route {route}: every {duration(every)}"
    if start is not None:
        subject += f" from {change.start}"
    if end is not None:
        subject += f" until {change.end}"
    return _record(change, subject, {"route": route, "every": every, "start": start, "end": end})


def _record_add(change: changes.Add, network: Timetable | None) -> Record:
    if network is None:
        raise InputError("Add is for timetables, and this is a plain graph.")
    added = read_added(change, network)
    subject = counted(len(added.trips), "trip")
    if isinstance(change.source, str | os.PathLike):
        subject += f" from {Path(change.source).name}"
    return _record(change, subject, {}, data=packed(replace(added, shapes=None)))


def _record_reweigh(change: changes.Reweigh) -> Record:
    if change.weight is not None and change.factor is not None:
        raise InputError("Give Reweigh a weight or a factor, not both.")
    terms: dict[str, Any]
    if change.factor is not None:
        arcs = _arc_ids(change.arcs)
        terms = {"arcs": arcs, "factor": number_in(change.factor, "factor", InputError, 0, LARGEST_FACTOR)}
    elif change.weight is not None:
        arcs = _arc_ids(change.arcs)
        weight = number_in(change.weight, "weight", InputError, 0, LARGEST_WEIGHT)
        terms = {"arcs": arcs, "weights": [weight] * len(arcs)}
    else:
        arcs, weights = _arcs_and_weights(change.arcs)
        terms = {"arcs": arcs, "weights": weights}
    subject = f"arc {arcs[0]}" if len(arcs) == 1 else counted(len(arcs), "arc")
    return _record(change, subject, terms)


def _record_realtime(change: changes.Realtime) -> Record:
    from linegraph.readers.realtime import read_message

    now = time.time()
    file = change.source if isinstance(change.source, str | os.PathLike) else None
    subject = str(change.name or "snapshot") if file is None else Path(file).name
    message = read_message(change.source, subject)
    default_name = "snapshot" if file is None else os.path.abspath(expanded(file))
    expires = None
    if change.stale_after is not None:
        expires = now + seconds_in(change.stale_after, "stale_after", InputError)
    terms = {
        "measured": message.header.timestamp or int(now),
        "feed": _id(change.feed, "feed") if change.feed else change.feed,
    }
    data = message.SerializePartialToString()
    return _record(change, subject, terms, data=data, source=str(change.name or default_name), expires=expires)


_RECORDERS: dict[type, Callable[[Any], Record]] = {
    changes.Cancel: _record_cancel,
    changes.Delay: _record_delay,
    changes.Close: _record_close,
    changes.Headway: _record_headway,
    changes.Reweigh: _record_reweigh,
    changes.Realtime: _record_realtime,
}
"""The function that makes the record of each kind of change but `Add`, which needs the network too."""


def _one_of(change: Any, one: str, other: str) -> tuple[str, str]:
    """The name and value of whichever of the fields `one` and `other` a change has set.

    Raises `InputError` unless exactly one of the two is set.
    """
    nouns = [noun for noun in (one, other) if getattr(change, noun) is not None]
    if len(nouns) != 1:
        raise InputError(f"{type(change).__name__} takes one {one} or one {other}.")
    noun = nouns[0]
    return noun, _id(getattr(change, noun), noun)


def _id(value: Any, noun: str) -> str:
    """Check that a value can be the id or the name of something, and return it as text."""
    if not isinstance(value, str | Integral | tuple) or isinstance(value, bool) or value == "":
        raise InputError(f"A {noun} is given by its id or name, not as {value!r}.")
    return str(value)


def _one_or_many(value: Any) -> Iterable[Any]:
    """The items of a value that may be a collection or a single item. Text is a single item."""
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _arc_ids(arcs: Any) -> list[str]:
    """The ids of one arc or of many, without repeats."""
    return list(dict.fromkeys(_id(arc, "arc") for arc in _one_or_many(arcs)))


def _arcs_and_weights(source: Any) -> tuple[list[str], list[float]]:
    """The ids of arcs and their new weights, from a mapping, a table or a file."""
    if isinstance(source, Mapping | pd.Series):
        pairs = list(source.items())
        weights = [number_in(weight, f"The weight of {arc!r}", InputError, 0, LARGEST_WEIGHT) for arc, weight in pairs]
        return [_id(arc, "arc") for arc, _ in pairs], weights
    names_file = isinstance(source, str) and os.path.isfile(source)
    if names_file or isinstance(source, pd.DataFrame | os.PathLike):
        return read_weights(source)
    raise InputError(f"Give Reweigh a weight or a factor for {source!r}, or a mapping, table or file of weights.")


def _seconds_of_day(value: Any, option: str) -> int | None:
    """The seconds from midnight to a time such as 07:30 or 25:00, or None if no time is given."""
    if value is None:
        return None
    text = value.isoformat("seconds") if isinstance(value, time_of_day) else str(value)
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    if not match:
        raise InputError(f"{option}={value!r} is no time of day. Write it as '07:30'.")
    hours, minutes, seconds = map(int, match.groups(default="0"))
    return hours * 3600 + minutes * 60 + seconds


def _date_ranges(dates: Any) -> list[list[int]]:
    """The first and the last day of each date, or range of dates, that a change is limited to."""
    ranges = []
    for item in _one_or_many(dates):
        ends = item.split("..", 1) if isinstance(item, str) else [item]
        first = day_in(ends[0], InputError)
        last = day_in(ends[-1], InputError)
        if last < first:
            raise InputError(f"The dates {item!r} end before they start.")
        ranges.append([first, last])
    if not ranges:
        raise InputError("The list of dates is empty. Leave it out to mean every date.")
    return ranges


def _range_in_words(first: int, last: int) -> str:
    """A range of days as it can be typed: 2026-06-01..2026-06-07, or one date alone."""
    if first == last:
        return str(date.fromordinal(first))
    return f"{date.fromordinal(first)}..{date.fromordinal(last)}"
