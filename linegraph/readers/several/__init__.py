"""Reads several feeds and tables as one timetable."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.readers.several.merging import merged
from linegraph.readers.several.naming import named_sources
from linegraph.readers.tables.airports import airports_among

__all__ = ["Part", "named_sources", "read_several"]


class Part(NamedTuple):
    """The timetable of one source among several, and whether that source was a GTFS feed."""

    timetable: Timetable
    is_feed: bool


ReadPart = Callable[[Any, str | None], Part]
"""A function that reads one source, with a table's times in the zone given, if any."""


def read_several(sources: Mapping[str, Any], read: ReadPart, report: Report) -> Timetable:
    """Read some named sources and merge them into one timetable.

    A table that names no time zone takes the zone of the other sources.
    """

    def read_named(name: str, zone: str | None = None) -> Part:
        """Read the source called `name`, and put that name at the start of any error's message."""
        try:
            return read(sources[name], zone)
        except InputError as error:
            raise type(error)(f"In the source {name!r}: {error}") from None

    parts = {name: read_named(name) for name in sources}
    timetables = {name: part.timetable for name, part in parts.items()}
    tables = [name for name, part in parts.items() if not part.is_feed]
    unzoned = [name for name in tables if not timetables[name].zoned]
    if zone := _zone_for(unzoned, timetables):
        for name in unzoned:
            timetables[name] = read_named(name, zone).timetable
    for name, timetable in timetables.items():
        report.findings += [replace(finding, file=f"{name}: {finding.file}") for finding in timetable.findings]
    for name in tables:
        timetables[name] = _with_airport_positions(timetables[name])
    whole = merged(timetables, set(tables), report)
    summaries = [f"{name}: {timetable.read_as}" for name, timetable in timetables.items()]
    return replace(whole, read_as="\n".join([*summaries, whole.read_as]))


def _zone_for(unzoned: list[str], timetables: Mapping[str, Timetable]) -> str | None:
    """The time zone in which to re-read the `unzoned` tables, or None if they can be merged as they are.

    It is the zone of the other sources. Raises `InputError` if those have several. If no source has a zone, it is UTC
    where daily and dated timetables are mixed.
    """
    zones = sorted({zone for name in timetables.keys() - unzoned for zone in timetables[name].zones})
    if unzoned and len(zones) > 1:
        raise InputError(
            f"The table {unzoned[0]!r} does not say which zone its times are in, and the other sources have several, "
            f"such as {zones[0]} and {zones[1]}. Say which with timezones (--timezones)."
        )
    if zones:
        return zones[0]
    mixes_daily_and_dated = len({timetable.dated for timetable in timetables.values()}) > 1
    return "UTC" if mixes_daily_and_dated else None


def _with_airport_positions(timetable: Timetable) -> Timetable:
    """Give a table's airports their positions, so that walks can join them to other sources.

    A station counts as an airport if it has an airport's code and that airport's zone.
    """
    stops = timetable.stops
    airports = airports_among(stops["stop_id"], insist=False) if timetable.zoned else None
    if airports is None:
        return timetable
    to_place = stops["lat"].isna().to_numpy() & (stops["timezone"].to_numpy() == airports["tz"].to_numpy())
    position = {axis: np.where(to_place, airports[axis], stops[axis]) for axis in ("lat", "lon")}
    return replace(timetable, stops=stops.assign(**position))
