"""Reads a source, as the user has it, into a timetable or a plain graph."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from linegraph.model.earth import WALKING_SPEED
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.model.values import choice_in
from linegraph.readers import layout
from linegraph.readers.connection_times import with_connection_times
from linegraph.readers.graphs.travellers import PROFILES
from linegraph.readers.graphs.turns import read_restrictions, read_turns, u_turn_cost
from linegraph.readers.recognising import FEED, GRAPH, MAP, TABLE, reader_for, source_name
from linegraph.readers.several import Part, named_sources, read_several
from linegraph.readers.sheet import Reading

PLURALS = {TABLE: "timetables in one table", FEED: "GTFS feeds", GRAPH: "plain graphs", MAP: "maps of roads"}
KINDS_OF_OPTION = {
    "timezones": (TABLE,),
    "day_first": (TABLE,),
    "blocks": (FEED,),
    "pathways": (FEED,),
    "min_transfer_at": (TABLE, FEED),
    "turns": (GRAPH, MAP),
    "restrictions": (GRAPH, MAP),
    "u_turns": (GRAPH, MAP),
    "profile": (GRAPH, MAP),
    "directed": (GRAPH,),
    "speeds": (MAP,),
}
"""The kinds of source that each option is for."""


def read_source(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    strict: bool = False,
    timezones: Any = None,
    day_first: bool | None = None,
    min_transfer_at: Any = None,
    blocks: bool | None = None,
    pathways: bool | None = None,
    turns: Any = None,
    restrictions: Any = None,
    u_turns: str | float | None = None,
    directed: bool | None = None,
    profile: str | None = None,
    speeds: Any = None,
    walk_speed: float = WALKING_SPEED,
) -> Timetable | PlainGraph:
    """Read one source or several into a timetable or a plain graph, with the findings about what was wrong in it.

    An option that is not for that kind of source is refused.
    """
    columns = layout.checked(columns)
    flags = {"day_first": day_first, "blocks": blocks, "pathways": pathways, "directed": directed}
    _check_flags({"strict": strict, **flags})
    options = flags | {
        "timezones": timezones,
        "min_transfer_at": min_transfer_at,
        "turns": turns,
        "restrictions": restrictions,
        "u_turns": u_turns,
        "profile": profile,
        "speeds": speeds,
    }
    options_set = [name for name, value in options.items() if value is not None]
    reading = Reading(
        Report(strict),
        encoding=encoding,
        day_first=None if day_first is None else bool(day_first),
        timezones=timezones,
        blocks=bool(blocks),
        pathways=pathways is None or bool(pathways),
        walk_speed=walk_speed,
        profile=None if profile is None else choice_in(profile, "profile", InputError, *PROFILES),
        speeds=speeds,
    )
    network: Timetable | PlainGraph
    if sources := named_sources(source):
        network = _read_several(sources, columns, options_set, reading)
    else:
        network = _read_one(source, columns, directed is None or directed, options_set, reading)
    if isinstance(network, PlainGraph):
        if u_turns is not None:
            network = replace(network, u_turn_cost=u_turn_cost(u_turns))
        if turns is not None:
            network = read_turns(network, turns, reading)
        if restrictions is not None:
            network = read_restrictions(network, restrictions, reading)
    _refuse_empty(network, source, reading.report)
    if isinstance(network, Timetable) and min_transfer_at is not None:
        network = with_connection_times(network, min_transfer_at, reading)
    return replace(network, findings=reading.report.findings)


def _check_flags(flags: Mapping[str, Any]) -> None:
    """Refuse a flag that is neither true, false nor None."""
    for name, value in flags.items():
        is_boolean = isinstance(value, Integral | np.bool_) and value in (0, 1)
        if value is not None and not is_boolean:
            raise InputError(f"{name} is True or False, and cannot be {value!r}.")


def _read_one(
    source: Any, columns: Mapping[str, str], directed: bool, options_set: list[str], reading: Reading
) -> Timetable | PlainGraph:
    """Read a single source, first refusing any option in `options_set` that does not suit its kind."""
    kind, read = reader_for(source, columns, directed, reading)
    if columns and kind in (FEED, MAP):
        what = "a GTFS feed, whose columns have fixed names" if kind == FEED else "a map, which has no columns"
        raise InputError(f"{source_name(source)} is {what}. Leave out --column.")
    _refuse_unfit_options(options_set, {kind}, f"this is {kind}")
    return read()


def _read_several(
    sources: Mapping[str, Any], columns: Mapping[str, str], options_set: list[str], reading: Reading
) -> Timetable:
    """Read several sources and merge them into one timetable. Each option applies to the sources that it suits."""
    kinds = set()

    def read_part(source: Any, zone: str | None) -> Part:
        """Read one of the sources, with a report of its own. `zone` overrides the option `timezones`."""
        report = Report(reading.report.strict)
        part_reading = replace(reading, report=report, timezones=zone or reading.timezones)
        kind, read = reader_for(source, columns, True, part_reading)
        if kind == MAP:
            raise InputError("It is a map, and only timetables can be joined. Give it as the streets, with --streets.")
        timetable = None if kind == GRAPH else read()
        if not isinstance(timetable, Timetable):
            raise InputError("It is a plain graph, and only timetables can be joined.")
        kinds.add(kind)
        _refuse_empty(timetable, source, report)
        return Part(replace(timetable, findings=report.findings), is_feed=kind == FEED)

    whole = read_several(sources, read_part, reading.report)
    _refuse_unfit_options(options_set, kinds, "none of the sources is one")
    if columns and TABLE not in kinds:
        raise InputError("The sources are GTFS feeds, whose columns have fixed names. Leave out --column.")
    return whole


def _refuse_unfit_options(options_set: list[str], kinds: Collection[str], cause: str) -> None:
    """Refuse any option in `options_set` that suits none of the `kinds` of source. `cause` ends the message."""
    for option in options_set:
        its_kinds = KINDS_OF_OPTION[option]
        if not any(kind in kinds for kind in its_kinds):
            shown = (GRAPH,) if GRAPH in its_kinds else its_kinds
            raise InputError(f"{option} is for {' and '.join(PLURALS[kind] for kind in shown)}, and {cause}.")


def _refuse_empty(network: Timetable | PlainGraph, source: Any, report: Report) -> None:
    """Refuse a network with no arcs or trips, listing the findings that may explain why."""
    rows = network.arcs if isinstance(network, PlainGraph) else network.trips
    if not len(rows):
        lines = [f"{source_name(source)} has no row that can be used.", *map(str, report.findings)]
        raise InputError("\n  ".join(lines))
