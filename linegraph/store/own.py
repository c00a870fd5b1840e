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
PLAIN = frozenset({str, int, float, bool, type(None)})
_WRITE_REFUSED = ("AccessMode", "ForbiddenOnReadOnlyDatabase", "NotALeader")
_THE_QUERYS_FAULT = ("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.")


class Point(NamedTuple):
    x: float
    y: float
    on_earth: bool
    """Whether x and y are a longitude and a latitude."""


def batches(
    connection: Connection, query: str, parameters: Mapping[str, Any], called: str
) -> Generator[dict[str, list[Any]], None, None]:
    """Some rows at a time, as columns. The last batch is empty. `called` names the query in errors."""
    with connection.reading_only(BATCH_ROWS) as transaction:
        try:
            result, done = _started(transaction, query, parameters, called), 0
            names = result.keys()
            while records := result.fetch(BATCH_ROWS):
                yield _columns(names, records, called, done + 1)
                done += len(records)
            yield {name: [] for name in names}
        except Neo4jError as error:
            if code_of(error).endswith(_WRITE_REFUSED):
                raise InputError(
                    f"{called.capitalize()} would write, and a source may only read. Nothing was changed. "
                    f"Neo4j says: {error.message}"
                ) from error
            if code_of(error).startswith(_THE_QUERYS_FAULT):
                raise InputError(f"Neo4j cannot run {called}: {error.message}") from error
            raise


def read_labelled(
    connection: Connection, label: str, key: str, types: list[str]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The nodes with a label, and the relationships of some types between them.

    Neo4j 5 scans every node for a label that is a parameter. So one that needs no escaping is quoted in the text.
    """
    found = []
    for file in ("read/own_nodes", "read/own_relationships"):
        text = statement(file)
        if re.fullmatch(r"[\w .-]+", label):
            text = text.replace("$($label)", f"`{label}`")
        with connection.reading_only(BATCH_ROWS) as transaction:
            found.append([dict(each) for each in transaction.run(text, label=label, key=key, types=types)])
    return [node | {"points": _plain(node["points"])} for node in found[0]], found[1]


def _started(transaction: neo4j.Transaction, query: str, parameters: Mapping[str, Any], called: str) -> neo4j.Result:
    try:
        return transaction.run(query, dict(parameters))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{called.capitalize()} or a parameter of it cannot be sent to Neo4j: {error}") from error


def _columns(names: tuple[str, ...], records: list[neo4j.Record], called: str, first: int) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {name: [] for name in names}
    for row, record in enumerate(records, first):
        values = iter(record)
        for name, column in columns.items():
            try:
                value = next(values)
                column.append(value if type(value) in PLAIN else _plain(value))
            except BrokenRecordError as error:
                cause = f"this holds a date or a zone that Python cannot represent ({error.__cause__})"
                raise InputError(f"{called}: row {row}: {name}: {cause}.") from error
            except (ValueError, OverflowError) as error:
                raise InputError(f"{called}: row {row}: {name}: {error}.") from error
    return columns


def _plain(value: Any) -> Any:
    """A node or a relationship becomes its properties. Raises ValueError for what can be no part of a table."""
    if type(value) in PLAIN or isinstance(value, bytes):
        return value
    if isinstance(value, DateTime):
        return _moment(value.to_native())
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
        return {key: _plain(each) for key, each in sorted(value.items())}
    if isinstance(value, list):
        if any(isinstance(each, dict | Node | Relationship) for each in value):
            raise ValueError(
                "this is a list of nodes, relationships or maps. Return a list of one property, as in "
                "[r IN arcs | r.id], or give each a row of its own with UNWIND"
            )
        return [_plain(each) for each in value]
    if isinstance(value, Path):
        raise ValueError("this is a path. Return the properties of its parts, as in a.code AS origin")
    raise ValueError(f"a table cannot hold a {type(value).__name__}. Leave it out of what is returned")


def _moment(moment: datetime) -> datetime:
    """A named zone becomes a ZoneInfo. The driver's own zones have no daylight saving after 2037."""
    name = getattr(moment.tzinfo, "zone", None)
    if name in (None, "UTC"):
        return moment
    try:
        return moment.astimezone(ZoneInfo(str(name)))
    except KeyError:
        raise ValueError(f"there is no time zone {name!r}") from None
