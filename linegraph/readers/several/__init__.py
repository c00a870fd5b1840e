"""Several feeds and tables as one timetable."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.readers.several.merging import merged
from linegraph.readers.several.naming import named_sources
from linegraph.readers.tables.airports import airports_among

__all__ = ["named_sources", "read_several"]

Read = Callable[[Any, str | None], tuple[Timetable, bool]]
"""Reads one source, with a table's times in the zone given, if any. It also says whether that was a GTFS feed."""


def read_several(sources: Mapping[str, Any], read: Read, report: Report) -> Timetable:
    def part(name: str, zone: str | None = None) -> tuple[Timetable, bool]:
        try:
            return read(sources[name], zone)
        except InputError as error:
            raise type(error)(f"In the source {name!r}: {error}") from None

    first = {name: part(name) for name in sources}
    parts = {name: timetable for name, (timetable, _) in first.items()}
    unzoned = [name for name, (timetable, is_feed) in first.items() if not (is_feed or timetable.zoned)]
    zones = sorted({zone for name in parts.keys() - unzoned for zone in parts[name].zones})
    if unzoned and len(zones) > 1:
        raise InputError(
            f"The table {unzoned[0]!r} does not say which zone its times are in, and the other sources have several, "
            f"such as {zones[0]} and {zones[1]}. Say which with timezones (--timezones)."
        )
    if zones or len({each.dated for each in parts.values()}) > 1:
        parts |= {name: part(name, zones[0] if zones else "UTC")[0] for name in unzoned}
    for name, each in parts.items():
        report.findings += [replace(found, file=f"{name}: {found.file}") for found in each.findings]
    tables = {name for name, (_, is_feed) in first.items() if not is_feed}
    whole = merged({name: _placed(each) if name in tables else each for name, each in parts.items()}, tables, report)
    return replace(
        whole, read_as="\n".join([*(f"{name}: {each.read_as}" for name, each in parts.items()), whole.read_as])
    )


def _placed(table: Timetable) -> Timetable:
    """Airports get their positions, so that walks can join them to other sources. Their zones show what they are."""
    stops = table.stops
    if not table.zoned or (airports := airports_among(stops["stop_id"], insist=False)) is None:
        return table
    known = stops["lat"].isna().to_numpy() & (stops["timezone"].to_numpy() == airports["tz"].to_numpy())
    placed = {axis: np.where(known, airports[axis], stops[axis]) for axis in ("lat", "lon")}
    return replace(table, stops=stops.assign(**placed))
