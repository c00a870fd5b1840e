"""Takes a source as the user has it, with the load options, and makes its line graph."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pyarrow as pa

from linegraph.builders import (
    CostFunction,
    TransferRules,
    bare_header,
    build,
    outline_of,
    patterns_of,
    priced_if_within,
)
from linegraph.builders.pricing import try_function
from linegraph.loading.feeds import warn_of_lone_sources
from linegraph.loading.kinds import (
    header_if_unbuilt,
    most_pairs_priced,
    remark_if_window_is_empty,
    say_that_no_costs_are_kept,
    settings_of,
    walk_speed_of,
)
from linegraph.loading.own_query import OwnQuery
from linegraph.loading.turn_costs import with_turn_costs
from linegraph.model.errors import InputError, warn
from linegraph.model.graph import Form, Header, LineGraph, Settings
from linegraph.model.patterns import Packed
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.model.values import Duration, given
from linegraph.store.connection import Connection
from linegraph.views.console import say

Source = Timetable | PlainGraph


class Built(NamedTuple):
    """A source that has been read, with its line graph: all that is needed to open or store a network."""

    source: Source
    header: Header
    graph: LineGraph | None  # None if the line graph is not to be kept, or can wait until something needs it.
    function: CostFunction | None  # The user's function for the cost of a switch, if there is one.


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
    """All the options of a load: those that say how to read a source, and those that shape its line graph."""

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
    """Read a source and build its line graph, telling the user how it was read and what was wrong with it.

    `connection` runs any query among the source and the options. A `name` says that the network is to be stored.
    """
    read_options = given(options, LoadOptions.__optional_keys__, InputError)
    graph_options = {key: read_options.pop(key) for key in GraphOptions.__optional_keys__ if key in read_options}
    streets = None
    if "streets" in read_options:
        from linegraph.loading.streets import StreetFile

        streets = StreetFile(read_options.pop("streets"))
    if not isinstance(source, Source):
        source = _read(source, read_options | {"walk_speed": walk_speed_of(graph_options)}, connection)
        pa.default_memory_pool().release_unused()  # Or the text that was read would count towards the peak.
    if streets:
        source = streets.joined_to(source)
    _report_reading(source)
    return line_graph(source, graph_options, name)


def _read(source: Any, options: Mapping[str, Any], connection: Connection | None) -> Source:
    """Read a file, a table, a graph or a query into a timetable or plain graph."""
    from linegraph.loading.query_rows import read_query, with_queries_run
    from linegraph.readers import read_source

    if connection is None:
        if any(isinstance(value, OwnQuery) for value in (source, *options.values())):
            raise InputError(
                "A Cypher query needs a database, and linegraph.read has none. "
                "Use db.load(source, name), where db is linegraph.connect()."
            )
        return read_source(source, **options)
    options = with_queries_run(connection, options)
    if isinstance(source, OwnQuery):
        return read_query(connection, source, options)
    return read_source(source, **options)


def _report_reading(source: Source) -> None:
    """Tell the user how a source was interpreted, and warn of rows that were skipped, repaired or doubted."""
    if source.read_as:
        say(source.read_as)
    if faults := [str(finding) for finding in source.findings if finding.action != "noted"]:
        warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))


def line_graph(source: Source, options: Mapping[str, Any], name: str | None) -> Built:
    """Build the line graph of a timetable or plain graph, and return it with its source and header.

    The result's `graph` is None if the line graph is not to be stored, or need not be built yet. `options` are
    `GraphOptions`. A `name` says that the network is to be stored.
    """
    options = dict(options)
    if "turn_costs" in options:
        source = with_turn_costs(source, options.pop("turn_costs"))
    settings = settings_of(source, options)
    switch_cost = options.get("switch_cost")
    function = switch_cost if callable(switch_cost) else None
    if isinstance(source, Timetable):
        warn_of_lone_sources(source, settings)
        if function:
            return _priced(source, settings, function, options, name)
    if header := header_if_unbuilt(source, settings, options, name):
        return Built(source, header, None, function)
    graph = build(source, settings, function)
    remark_if_window_is_empty(graph.header, graph.header.arcs)
    return Built(source, graph.header, graph, function)


def _priced(
    timetable: Timetable, settings: Settings, function: CostFunction, options: Mapping[str, Any], name: str | None
) -> Built:
    """A timetable with the line graph that a cost function prices or, if its pairs are too many, with none."""
    most_pairs = most_pairs_priced(timetable, settings, options)
    graph = priced_if_within(timetable, settings, function, most_pairs) if most_pairs else None
    if graph:
        remark_if_window_is_empty(graph.header, graph.header.arcs)
    else:
        try_function(timetable, function)
        say_that_no_costs_are_kept(options, name)
    say("With no moment, the fewest transfers still come first. To go by your costs alone, ask with prefer='time'.")
    header = graph.header if graph else replace(bare_header(timetable, settings), materialised=False)
    return Built(timetable, header, graph, function)


def packed(built: Built) -> Packed | None:
    """The calendar and patterns to store beside a dated timetable, so that clients need not read its trips.

    Returns None for any other kind of network, and for a timetable of Type 0.
    """
    source = built.source
    header = built.header
    if not (header.dated and header.settings.switch_type != 0 and isinstance(source, Timetable)):
        return None
    outline = outline_of(source)
    if outline.local_clocks:
        return Packed(outline, None, np.zeros(0, np.int32))
    rules = TransferRules(source, header.settings.walk_radius)
    return Packed(outline, *patterns_of(source, rules, header.settings.walking))
