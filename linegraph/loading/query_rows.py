"""Reads the rows of a query on the user's own graph, as a source or as the table of an option.

`query_cells` turns the values into text, and `query_table` names the columns. `query_zones` and `query_points` take
out what a table of text cannot say. The readers do the rest, as they do for any other table.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from linegraph.loading import query_table
from linegraph.loading.own_query import OwnQuery
from linegraph.loading.query_cells import as_text
from linegraph.loading.query_points import positions_in, with_positions
from linegraph.loading.query_table import Layout, Result
from linegraph.loading.query_zones import with_zones
from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.report import Report
from linegraph.model.timetable import Timetable
from linegraph.readers import connection_times, read_source
from linegraph.readers.graphs.turns import RESTRICTION_COLUMNS, TURN_COLUMNS
from linegraph.readers.layout import ARCS, TIMETABLE, checked, known_names, layout_of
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
_LABELS_IN_PATTERN = r"[(\[]\s*\w*\s*:([\w\s`:|&]+?)(?:[)\]{*]|WHERE)"
"""Matches the labels of a node or the types of a relationship in Cypher, such as `A|B` in `(n:A|B)`."""
_OUR_LABELS = (
    "Network Generation Station Platform Vertex Route Pattern Trip Edge Service Arc Hop Wait TransferRule Turn "
    "Restriction Agency Entrance Pathway SWITCH FROM TO CURRENT HAS PART_OF CALLS_AT OF FOLLOWS ON RUNS_ON OPERATED_BY "
    "ENTRANCE_TO FROM_STOP TO_STOP TAIL HEAD INCOMING OUTGOING ALONG Change CHANGED_BY AFFECTS"
)
"""The labels and relationship types of stored networks."""
_OUR_IDS = r"\.(?:stop_id|stop_name|trip_id|route_id|arc_id|caption|key)\b"


def read_query(connection: Connection, query: OwnQuery, options: Mapping[str, Any]) -> Timetable | PlainGraph:
    """Run a user's query, and read its rows as a timetable or a plain graph."""
    chosen_columns = checked(options.get("columns"))
    result = _run(connection, query, known_names(TIMETABLE, ARCS, columns=chosen_columns), "the query")
    result = query_table.with_commas_in_lists(result)
    _refuse_if_empty(result)
    layout = _layout_of(result, chosen_columns)

    is_ordered = layout.is_settled("sequence") or re.search(_ORDERED, query.query)
    if layout.shape == "calls" and not is_ordered:
        result.doubt("query for calls that gives them no order", ["Return a sequence, or add ORDER BY"])
    query_table.doubt_shared_names(result, layout)

    positions = positions_in(result, layout)
    result = result.without_columns(set(result.columns_holding(Point)) - set(layout.column.values()))
    result = query_table.with_durations(result, layout.column)
    result = with_zones(result, layout, has_zone_option="timezones" in options)
    source = _source_in(result, options)
    return replace(source, stops=with_positions(source.stops, positions))


def with_queries_run(connection: Connection, options: Mapping[str, Any]) -> dict[str, Any]:
    """Run the options that are queries, and return all the options with a table of its rows in place of each query."""
    tables = {}
    for option, column_names in TABLES.items():
        query = options.get(option)
        if not isinstance(query, OwnQuery):
            continue
        result = _run(connection, query, known_names(column_names), f"the query for {option}")
        if not len(result.sheet):
            result.doubt("empty result", ["it returned no rows"])
        if option != "min_transfer_at":
            result = query_table.with_durations(result, {})
        tables[option] = TextFrame.of(result.sheet)
    return {**options, **tables}


def _run(connection: Connection, query: OwnQuery, known: Collection[str], title: str) -> Result:
    """Run a user's query, and gather its rows as text.

    `known` has the column names that the readers recognise. `title` is what messages call the query.
    """
    stream = batches(connection, query.query, query.parameters, title)
    with progress_bar(f"Reading {title}"), closing(stream):  # With no total, the bar pulses and shows the time.
        columns, texts = as_text(stream, title)
    result = query_table.result_of(columns, texts, known, title)
    if _could_match_networks(query.query) and catalogue.listing(connection):
        kind = "query whose labels and ids are all those of the stored networks too"
        result.doubt(kind, [query_table.LEAVE_OURS_OUT])
    return result


def _could_match_networks(query: str) -> bool:
    """Whether a user's query could match linegraph's own stored nodes, and return their ids as if they were data.

    In any other query those nodes give nulls, which are reported separately.
    """
    label_expressions = re.findall(_LABELS_IN_PATTERN, query)
    labels = set(re.findall(r"\w+", " ".join(label_expressions)))
    all_are_ours = bool(labels) and labels <= set(_OUR_LABELS.split())
    return all_are_ours and "LineGraph" not in query and bool(re.search(_OUR_IDS, query))


def _refuse_if_empty(result: Result) -> None:
    """Refuse a result that has no rows, or only rows of nulls."""
    if len(result.sheet):
        return
    report = result.sheet.report
    had_null_rows = any(finding.action == "skipped" for finding in report.findings)
    returned = "only nulls" if had_null_rows else "no rows"
    raise InputError(_with_findings(f"The query returned {returned}.", report))


def _layout_of(result: Result, chosen_columns: Mapping[str, str]) -> Layout:
    """Work out the shape of table that the readers will see in a query's result, and the role of each column.

    Faults found on the way are discarded, as the readers will report them again.
    """
    try:
        shape, column = layout_of(replace(result.sheet, report=Report()), chosen_columns)
    except InputError as error:
        advice = "In a query, AS names a column: RETURN a.code AS origin, b.code AS destination."
        raise type(error)(f"{error} {advice}") from None
    return Layout(shape, column, chosen_columns)


def _source_in(result: Result, options: Mapping[str, Any]) -> Timetable | PlainGraph:
    """Read a query's result as a timetable or plain graph, in the same way as any other table."""
    try:
        return read_source(TextFrame.of(result.sheet), **options)
    except InputError as error:
        if options.get("strict"):
            raise
        raise type(error)(_with_findings(str(error), result.sheet.report)) from None


def _with_findings(message: str, report: Report) -> str:
    """An error's message, followed by the faults found so far, as a null column is often the real cause."""
    faults = (str(finding) for finding in report.findings if finding.action != "noted")
    return "\n  ".join([message, *(fault for fault in faults if fault not in message)])
