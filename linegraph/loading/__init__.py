"""Load options: from a source as the user has it to a line graph."""

import os
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pyarrow as pa

from linegraph.builders import CostFunction, TransferRules, build, outline_of, patterns_of
from linegraph.loading.feeds import warn_of_lone_sources
from linegraph.loading.kinds import remark_on, settings_of, walk_speed_in, without_building
from linegraph.loading.own_query import OwnQuery
from linegraph.loading.turn_costs import with_turn_costs
from linegraph.model.errors import InputError, warn
from linegraph.model.graph import Form, Header, LineGraph
from linegraph.model.patterns import Packed
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.model.values import Duration, given
from linegraph.store.connection import Connection
from linegraph.views.console import say

Source = Timetable | PlainGraph


class Built(NamedTuple):
    source: Source
    header: Header
    graph: LineGraph | None  # None if it is not to be kept, or can wait until something needs it.
    function: CostFunction | None


class GraphOptions(TypedDict, total=False):
    """The options that shape a line graph. None stands for the default."""

    min_transfer: Duration | None
    walk_radius: float | None
    walk_speed: float | None
    date: date | str | None
    days: int | None
    form: Form | None
    switch_cost: int | CostFunction | None
    turn_costs: Mapping[str, float | str] | None


class LoadOptions(GraphOptions, total=False):
    columns: Mapping[str, str] | None
    encoding: str | None
    strict: bool | None
    timezones: Any
    day_first: bool | None
    min_transfer_at: Any
    blocks: bool | None
    pathways: bool | None
    streets: str | os.PathLike[str] | None
    turns: Any
    restrictions: Any
    u_turns: str | float | None
    directed: bool | None
    profile: str | None
    speeds: Any


def prepare(
    source: Any, options: Mapping[str, Any], connection: Connection | None = None, name: str | None = None
) -> Built:
    """`connection` runs any query among the source and the options. A `name` says that the network is to be stored."""
    options = given(options, LoadOptions.__optional_keys__, InputError)
    shaping = {name: options.pop(name) for name in GraphOptions.__optional_keys__ if name in options}
    streets = None
    if "streets" in options:
        from linegraph.loading.streets import StreetFile

        streets = StreetFile(options.pop("streets"))
    if not isinstance(source, Source):
        source = _read(source, options | {"walk_speed": walk_speed_in(shaping)}, connection)
        pa.default_memory_pool().release_unused()  # Or the text that was read would count towards the peak.
    source = streets.joined_to(source) if streets else source
    if source.read_as:
        say(source.read_as)
    if faults := [str(finding) for finding in source.findings if finding.action != "noted"]:
        warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))
    return line_graph(source, shaping, name)


def _read(source: Any, options: Mapping[str, Any], connection: Connection | None) -> Source:
    from linegraph.loading.own_rows import read_own_rows, with_tables
    from linegraph.readers import read_source

    if connection is None:
        if any(isinstance(each, OwnQuery) for each in (source, *options.values())):
            raise InputError(
                "A Cypher query needs a database, and linegraph.read has none. "
                "Use db.load(source, name), where db is linegraph.connect()."
            )
        return read_source(source, **options)
    options = with_tables(connection, options)
    if isinstance(source, OwnQuery):
        return read_own_rows(connection, source, options)
    return read_source(source, **options)


def line_graph(source: Source, options: Mapping[str, Any], name: str | None) -> Built:
    if "turn_costs" in (options := dict(options)):
        source = with_turn_costs(source, options.pop("turn_costs"))
    cost, settings = options.get("switch_cost"), settings_of(source, options)
    function = cost if callable(cost) else None
    if isinstance(source, Timetable):
        warn_of_lone_sources(source, settings)
    if header := without_building(source, settings, options, name):
        return Built(source, header, None, function)
    graph = build(source, settings, function)
    if function and isinstance(source, Timetable):
        say("With no moment, the fewest transfers still come first. To go by your costs alone, ask with prefer='time'.")
    remark_on(graph.header, graph.header.arcs)
    return Built(source, graph.header, graph, function)


def packed(built: Built) -> Packed | None:
    """What is stored beside a dated timetable, so that clients need not read its trips."""
    source, header = built.source, built.header
    if not (header.dated and header.clocked and isinstance(source, Timetable)):
        return None
    outline = outline_of(source)
    if outline.local_clocks:
        return Packed(outline, None, np.zeros(0, np.int32))
    rules = TransferRules(source, header.settings.walk_radius)
    return Packed(outline, *patterns_of(source, rules, header.settings.walking))
