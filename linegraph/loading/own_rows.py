"""Reads the rows of a query on the user's own graph, as a source or as the table of an option.

`own_cells` turns the values into text, and `own_table` names the columns. `own_zones` and `own_points` take out what a
table of text cannot say. The readers do the rest, as they do for any other table.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from linegraph.loading import own_table
from linegraph.loading.own_cells import collected
from linegraph.loading.own_points import placed, positions_in
from linegraph.loading.own_query import OwnQuery
from linegraph.loading.own_table import Result
from linegraph.loading.own_zones import with_zones
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.readers import connection_times, layout, read_source
from linegraph.readers.graphs.turns import RESTRICTION_COLUMNS, TURN_COLUMNS
from linegraph.readers.tables.zones import ZONE_TABLE
from linegraph.readers.typed import TextFrame
from linegraph.store import catalogue
from linegraph.store.connection import Connection
from linegraph.store.own import Point, batches
from linegraph.views.console import progress_bar

TABLES = {
    "turns": TURN_COLUMNS,
    "restrictions": RESTRICTION_COLUMNS,
    "timezones": ZONE_TABLE,
    "min_transfer_at": connection_times.COLUMNS,
}
"""The options that may be a query, and the names of their columns."""

_ORDERED = r"(?i)\b(?:ORDER\s+BY|UNWIND)\b"
_OUR_NAMES = (
    "Network Generation Station Platform Vertex Route Pattern Trip Edge Service Arc Hop Wait TransferRule Turn "
    "Restriction Agency Entrance Pathway SWITCH FROM TO CURRENT HAS PART_OF CALLS_AT OF FOLLOWS ON RUNS_ON OPERATED_BY "
    "ENTRANCE_TO FROM_STOP TO_STOP TAIL HEAD INCOMING OUTGOING ALONG Change CHANGED_BY AFFECTS"
)
_OUR_IDS = r"\.(?:stop_id|stop_name|trip_id|route_id|arc_id|caption|key)\b"


def read_own_rows(connection: Connection, source: OwnQuery, options: Mapping[str, Any]) -> Timetable | PlainGraph:
    named = layout.checked(options.get("columns"))
    known = layout.known_names(layout.TIMETABLE, layout.ARCS, columns=named)
    result = own_table.with_commas_in_lists(_fetched(connection, source, known, "the query"))
    if not len(result.sheet):
        nulls = any(finding.action == "skipped" for finding in result.sheet.report.findings)
        nothing = "only nulls" if nulls else "no rows"
        raise InputError(_with_findings(f"The query returned {nothing}.", result.sheet.report))
    try:
        shape, column = layout.layout_of(replace(result.sheet, report=Report()), named)
    except InputError as error:
        advice = "In a query, AS names a column: RETURN a.code AS origin, b.code AS destination."
        raise type(error)(f"{error} {advice}") from None
    if shape == "calls" and not ("sequence" in {*column, *named} or re.search(_ORDERED, source.query)):
        kind = "query for calls that gives them no order"
        result.sheet.report.add(result.sheet.file, kind, "doubted", 1, ["Return a sequence, or add ORDER BY"])
    own_table.doubt_shared_names(result, shape, column, named)
    positions = positions_in(result, shape, column, named)
    result = result.without(set(result.holding(Point)) - set(column.values()))
    result = with_zones(own_table.with_durations(result, column), shape, column, named, "timezones" in options)
    try:
        found = read_source(TextFrame.of(result.sheet), **options)
    except InputError as error:
        if options.get("strict"):
            raise
        raise type(error)(_with_findings(str(error), result.sheet.report)) from None
    return replace(found, stops=placed(found.stops, positions))


def with_tables(connection: Connection, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with its rows in place of each query."""
    tables = {}
    for option, names in TABLES.items():
        if isinstance(query := options.get(option), OwnQuery):
            result = _fetched(connection, query, layout.known_names(names), f"the query for {option}")
            if not len(result.sheet):
                result.sheet.report.add(result.sheet.file, "empty result", "doubted", 1, ["it returned no rows"])
            tables[option] = TextFrame.of(
                (result if option == "min_transfer_at" else own_table.with_durations(result, {})).sheet
            )
    return {**options, **tables}


def _fetched(connection: Connection, query: OwnQuery, known: Collection[str], called: str) -> Result:
    stream = batches(connection, query.query, query.parameters, called)
    with progress_bar(f"Reading {called}"), closing(stream):  # With no total, the bar pulses and shows the time.
        columns, texts = collected(stream, called)
    result = own_table.result_of(columns, texts, known, called)
    if _fits_our_graph(query.query) and catalogue.listing(connection):
        kind = "query whose labels and ids are all those of the stored networks too"
        result.sheet.report.add(called, kind, "doubted", 1, [own_table.LEAVE_OURS_OUT])
    return result


def _fits_our_graph(query: str) -> bool:
    """Whether our nodes could give it rows with ids. In any other query they give nulls, which are reported."""
    names = set(re.findall(r"\w+", " ".join(re.findall(r"[(\[]\s*\w*\s*:([\w\s`:|&]+?)(?:[)\]{*]|WHERE)", query))))
    all_ours = bool(names) and names <= set(_OUR_NAMES.split())
    return all_ours and "LineGraph" not in query and bool(re.search(_OUR_IDS, query))


def _with_findings(message: str, report: Report) -> str:
    """A null column is often the real cause of an error."""
    findings = (str(finding) for finding in report.findings if finding.action != "noted")
    return "\n  ".join([message, *(finding for finding in findings if finding not in message)])
