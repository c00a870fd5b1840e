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

import numpy as np
import pandas as pd

from linegraph import changes
from linegraph.model.changes import Record
from linegraph.model.errors import InputError, warn
from linegraph.model.folders import expanded
from linegraph.model.packing import packed
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable, zones_of
from linegraph.model.values import day_in, number_in, seconds_in
from linegraph.views.words import counted, duration

Frame = Callable[[], Timetable | None]
"""Gives the network's timetable, perhaps without its calls. None for a plain graph."""

WEIGHTS = {"arc": "arc arcid edge edgeid linkid id", "weight": "weight cost seconds"}


def records_of(given: Iterable[Any], frame: Frame) -> list[Record]:
    """Each is a change, a list of changes, or the path of a file of them."""
    records = []
    for each in given:
        if isinstance(each, str | os.PathLike):
            from linegraph.readers.changes import read_changes

            for where, change in read_changes(each):
                try:
                    records += [replace(record, where=where) for record in records_of([change], frame)]
                except InputError as error:
                    raise type(error)(f"{where}: " * bool(where) + str(error)) from None
        elif isinstance(each, list | tuple):
            records += records_of(each, frame)
        elif type(each) in _RECORDERS:
            records.append(_RECORDERS[type(each)](each, frame))
        else:
            raise InputError(f"A change is one of those in linegraph.changes, or a file of them, not {each!r}.")
    return records


def _record(change: Any, said: str, terms: dict[str, Any], **more: Any) -> Record:
    kind, dates = type(change).__name__, _dates(getattr(change, "dates", None))
    if dates is not None:
        days = ["..".join(dict.fromkeys(str(date.fromordinal(day)) for day in each)) for each in dates]
        said += f" on {', '.join(days[:3])}" + f" and {len(days) - 3} more" * (len(days) > 3)
    terms = {name: value for name, value in (terms | {"dates": dates}).items() if value is not None}
    return Record(uuid.uuid4().hex, kind.lower(), terms, f"{kind} {said}", **more)


def _cancel(change: changes.Cancel, _: Frame) -> Record:
    noun, named = _one_of(change, "trip", "route")
    return _record(change, f"{noun} {named}", {noun: named})


def _close(change: changes.Close, _: Frame) -> Record:
    noun, named = _one_of(change, "station", "arc")
    return _record(change, f"{noun} {named}", {noun: named})


def _delay(change: changes.Delay, _: Frame) -> Record:
    trip, seconds = _id(change.trip, "trip"), math.ceil(seconds_in(change.by, "by", InputError))
    station = None if change.station is None else _id(change.station, "station")
    said = f"trip {trip} by {duration(seconds)}" + f" from {station}" * (station is not None)
    return _record(change, said, {"trip": trip, "by": seconds, "station": station})


def _headway(change: changes.Headway, _: Frame) -> Record:
    route, every = _id(change.route, "route"), round(seconds_in(change.every, "every", InputError))
    if every < 30:
        raise InputError(
            f"every={change.every!r} is under 30 seconds. A bare number is seconds, so write 5 minutes as '5m'."
        )
    start, end = _clock(change.start, "start"), _clock(change.end, "end")
    if start is not None and end is not None and end <= start:
        raise InputError(f"end={change.end} is not after start={change.start}. Write 01:00 next day as 25:00.")
    hours = f" from {change.start}" * (start is not None) + f" until {change.end}" * (end is not None)
    said = f"of route {route}: every {duration(every)}{hours}"
    return _record(change, said, {"route": route, "every": every, "start": start, "end": end})


def _add(change: changes.Add, frame: Frame) -> Record:
    """What is added is put on the network's clock here."""
    from linegraph.readers import read_source
    from linegraph.readers.several.merging import on_its_own_clock

    if (network := frame()) is None:
        raise InputError("Add is for timetables, and this is a plain graph.")
    options: dict[str, Any] = {
        name: getattr(change, name) for name in ("columns", "encoding", "timezones", "day_first")
    }
    if not isinstance(part := read_source(change.source, **options), Timetable):
        raise InputError("What is added must be a timetable, and this is a plain graph.")
    if part.dated and not network.dated:
        raise InputError("What is added has dates or zones, and the network has none. Load the network with timezones.")
    has_clock = part.zoned or bool((part.calls["stop_sequence"] >= 0).any())  # Only a feed numbers its calls.
    if network.zoned and not has_clock:
        own = zones_of(network.stops, network.timezone)
        zones = {
            name: zone
            for column in ("stop_name", "stop_id")
            for name, zone in zip(network.stops[column], own, strict=True)
        }
        zones |= dict.fromkeys(part.stops["stop_id"], own[0]) if len(set(own)) == 1 else {}
        options["timezones"] = zones
        part = read_source(change.source, **options)
        assert isinstance(part, Timetable)
    part = on_its_own_clock(part, network.timezone) if has_clock or network.zoned else part
    if faults := [str(finding) for finding in part.findings if finding.action != "noted"]:
        warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))
    called = f" from {Path(change.source).name}" if isinstance(change.source, str | os.PathLike) else ""
    return _record(change, counted(len(part.trips), "trip") + called, {}, data=packed(replace(part, shapes=None)))


def _reweigh(change: changes.Reweigh, _: Frame) -> Record:
    terms: dict[str, Any] = {}
    if change.weight is None and change.factor is None:
        terms["arcs"], terms["weights"] = _weights(change.arcs)
    elif change.weight is not None and change.factor is not None:
        raise InputError("Give Reweigh a weight or a factor, not both.")
    else:
        several = isinstance(change.arcs, Iterable) and not isinstance(change.arcs, str)
        terms["arcs"] = list(dict.fromkeys(_id(each, "arc") for each in (change.arcs if several else [change.arcs])))
        if change.factor is not None:
            terms["factor"] = number_in(change.factor, "factor", InputError, 0, 10**9)
        else:
            terms["weights"] = [number_in(change.weight, "weight", InputError, 0, 10**15)] * len(terms["arcs"])
    said = f"arc {terms['arcs'][0]}" if len(terms["arcs"]) == 1 else counted(len(terms["arcs"]), "arc")
    return _record(change, said, terms)


def _weights(given: Any) -> tuple[list[str], list[float]]:
    if isinstance(given, Mapping | pd.Series):
        weights = [number_in(value, f"The weight of {arc!r}", InputError, 0, 10**15) for arc, value in given.items()]
        return [_id(arc, "arc") for arc, _ in given.items()], weights
    if not isinstance(given, pd.DataFrame | os.PathLike) and not (isinstance(given, str) and os.path.isfile(given)):
        raise InputError(f"Give Reweigh a weight or a factor for {given!r}, or a mapping, table or file of weights.")
    from linegraph.readers.cells import numbers
    from linegraph.readers.files import read_table
    from linegraph.readers.layout import known_names, match
    from linegraph.readers.sheet import Reading

    sheet = read_table(given, known_names(WEIGHTS), Reading(Report(strict=True)), "the weights")
    if len(column := match(sheet, WEIGHTS, {})) < 2:
        raise InputError(f"{sheet.file} needs the columns arc and weight. It has {', '.join(sheet.cells)[:300]}.")
    values, ids = numbers(sheet, column["weight"]), sheet[column["arc"]]
    sheet.refuse(~(np.isfinite(values) & (values >= 0)), "a weight is a number, and never negative", *column.values())
    sheet.refuse(ids.duplicated().to_numpy(), "an earlier row has this arc", column["arc"])
    return ids.tolist(), values.tolist()


def _realtime(change: changes.Realtime, _: Frame) -> Record:
    from linegraph.readers.realtime import read_message

    file, now = change.source if isinstance(change.source, str | os.PathLike) else None, time.time()
    called = str(change.name or "snapshot") if file is None else Path(file).name
    message = read_message(change.source, called)
    source = str(change.name or ("snapshot" if file is None else os.path.abspath(expanded(file))))
    life = None if change.stale_after is None else seconds_in(change.stale_after, "stale_after", InputError)
    terms = {"measured": message.header.timestamp or int(now), "feed": change.feed and _id(change.feed, "feed")}
    data = message.SerializePartialToString()
    return _record(change, called, terms, data=data, source=source, expires=None if life is None else now + life)


def _one_of(change: Any, *nouns: str) -> tuple[str, str]:
    if len(given := [noun for noun in nouns if getattr(change, noun) is not None]) != 1:
        raise InputError(f"{type(change).__name__} takes one {nouns[0]} or one {nouns[1]}.")
    return given[0], _id(getattr(change, given[0]), given[0])


def _id(value: Any, noun: str) -> str:
    if not isinstance(value, str | Integral | tuple) or isinstance(value, bool) or value == "":
        raise InputError(f"A {noun} is given by its id or name, not as {value!r}.")
    return str(value)


def _clock(value: Any, option: str) -> int | None:
    if value is None:
        return None
    text = value.isoformat("seconds") if isinstance(value, time_of_day) else str(value)
    if not (found := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())):
        raise InputError(f"{option}={value!r} is no time of day. Write it as '07:30'.")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _dates(given: Any) -> list[list[int]] | None:
    """The first and last day of each range."""
    if given is None:
        return None
    ranges = []
    for each in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        ends = each.split("..", 1) if isinstance(each, str) else [each]
        first, last = day_in(ends[0], InputError), day_in(ends[-1], InputError)
        if last < first:
            raise InputError(f"The dates {each!r} end before they start.")
        ranges.append([first, last])
    if not ranges:
        raise InputError("The list of dates is empty. Leave it out to mean every date.")
    return ranges


_RECORDERS: dict[type, Callable[[Any, Frame], Record]] = {
    changes.Cancel: _cancel,
    changes.Delay: _delay,
    changes.Close: _close,
    changes.Headway: _headway,
    changes.Add: _add,
    changes.Reweigh: _reweigh,
    changes.Realtime: _realtime,
}
