"""Runs a query of the user's, which may only read, and gives its rows as plain Python values."""

import re
from collections.abc import Generator, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import neo4j
from neo4j.exceptions import BrokenRecordError, Neo4jError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point as Neo4jPoint
from neo4j.spatial import WGS84Point
from neo4j.time import Date, DateTime, Duration, Time

from linegraph.model.errors import InputError
from linegraph.store.connection import Connection, code_of
from linegraph.store.statements import statement

BATCH_ROWS = 5000
_PLAIN_TYPES = frozenset({str, int, float, bool, type(None)})
_WRITE_REFUSED = ("AccessMode", "ForbiddenOnReadOnlyDatabase", "NotALeader")
_THE_QUERYS_FAULT = ("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.")


class Point(NamedTuple):
    """A Neo4j point, without any height."""

    x: float
    y: float
    on_earth: bool
    """Whether x and y are a longitude and a latitude."""


def batches(
    connection: Connection, query: str, parameters: Mapping[str, Any], title: str
) -> Generator[dict[str, list[Any]], None, None]:
    """Run a user's query, and yield its rows a batch at a time, as columns by name.

    The last batch is empty. `title` is what errors call the query, such as "the query for turns".
    """
    with connection.reading_only(BATCH_ROWS) as transaction:
        try:
            result = _start(transaction, query, parameters, title)
            names = result.keys()
            next_row = 1
            while records := result.fetch(BATCH_ROWS):
                yield _columns(names, records, title, next_row)
                next_row += len(records)
            yield {name: [] for name in names}
        except Neo4jError as error:
            if code_of(error).endswith(_WRITE_REFUSED):
                raise InputError(
                    f"{title.capitalize()} would write, and a source may only read. Nothing was changed. "
                    f"Neo4j says: {error.message}"
                ) from error
            if code_of(error).startswith(_THE_QUERYS_FAULT):
                raise InputError(f"Neo4j cannot run {title}: {error.message}") from error
            raise


def read_labelled(
    connection: Connection, label: str, key: str, types: list[str]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Read the user's nodes that have a label, and the relationships of some types between them."""

    def read(file: str) -> list[dict[str, Any]]:
        text = statement(file)
        # Neo4j 5 scans every node for a label that is a parameter. So one that needs no escaping is quoted in the text.
        if re.fullmatch(r"[\w .-]+", label):
            text = text.replace("$($label)", f"`{label}`")
        with connection.reading_only(BATCH_ROWS) as transaction:
            return [dict(record) for record in transaction.run(text, label=label, key=key, types=types)]

    nodes = read("read/own_nodes")
    relationships = read("read/own_relationships")
    return [node | {"points": _plain(node["points"])} for node in nodes], relationships


def _start(transaction: neo4j.Transaction, query: str, parameters: Mapping[str, Any], title: str) -> neo4j.Result:
    """Send a user's query to Neo4j. Raises `InputError` if the driver cannot encode the query or its parameters."""
    try:
        return transaction.run(query, dict(parameters))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{title.capitalize()} or a parameter of it cannot be sent to Neo4j: {error}") from error


def _columns(names: tuple[str, ...], records: list[neo4j.Record], title: str, first_row: int) -> dict[str, list[Any]]:
    """Turn records into columns of plain values. Errors number the records from `first_row`."""
    columns: dict[str, list[Any]] = {name: [] for name in names}
    for row, record in enumerate(records, first_row):
        values = iter(record)
        for name, column in columns.items():
            try:
                value = next(values)  # The driver raises here for a value that it could not decode.
                column.append(value if type(value) in _PLAIN_TYPES else _plain(value))
            except BrokenRecordError as error:
                cause = f"this holds a date or a zone that Python cannot represent ({error.__cause__})"
                raise InputError(f"{title}: row {row}: {name}: {cause}.") from error
            except (ValueError, OverflowError) as error:
                raise InputError(f"{title}: row {row}: {name}: {error}.") from error
    return columns


def _plain(value: Any) -> Any:
    """Convert a value from the Neo4j driver to a plain Python value. A node or relationship becomes its properties.

    Raises ValueError for a value that a table cannot hold, such as a path.
    """
    if type(value) in _PLAIN_TYPES or isinstance(value, bytes):
        return value
    if isinstance(value, DateTime):
        return _with_zoneinfo(value.to_native())
    if isinstance(value, Date | Time):
        return value.to_native()
    if isinstance(value, Duration):
        if value.months:
            raise ValueError(f"the duration {value} counts months, which have no fixed length. Give days or hours")
        return timedelta(days=value.days, seconds=value.seconds, microseconds=value.nanoseconds / 1000)
    if isinstance(value, Neo4jPoint):
        return Point(value[0], value[1], isinstance(value, WGS84Point))
    if isinstance(value, Node) and "LineGraph" in value.labels:
        raise ValueError("this is one of linegraph's own nodes. Leave those out, as in WHERE NOT n:LineGraph")
    if isinstance(value, dict | Node | Relationship):
        return {key: _plain(item) for key, item in sorted(value.items())}
    if isinstance(value, list):
        if any(isinstance(item, dict | Node | Relationship) for item in value):
            raise ValueError(
                "this is a list of nodes, relationships or maps. Return a list of one property, as in "
                "[r IN arcs | r.id], or give each a row of its own with UNWIND"
            )
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        raise ValueError("this is a path. Return the properties of its parts, as in a.code AS origin")
    raise ValueError(f"a table cannot hold a {type(value).__name__}. Leave it out of what is returned")


def _with_zoneinfo(moment: datetime) -> datetime:
    """A moment with its named zone as a ZoneInfo, since the driver's own zones have no daylight saving after 2037."""
    name = getattr(moment.tzinfo, "zone", None)
    if name in (None, "UTC"):
        return moment
    try:
        return moment.astimezone(ZoneInfo(str(name)))
    except KeyError:
        raise ValueError(f"there is no time zone {name!r}") from None
