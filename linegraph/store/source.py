"""The timetable or plain graph as ordinary nodes: one for each row, with a trip's calls as lists on the trip."""

from collections.abc import Iterator
from datetime import date
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linegraph.model import plain, timetable
from linegraph.model.arrays import offsets
from linegraph.model.graph import Names
from linegraph.model.plain import PlainGraph, Restriction
from linegraph.model.tables import NONE, STOPS, Schema, table
from linegraph.model.timetable import Timetable
from linegraph.store.connection import Connection
from linegraph.store.generation import Generation, Section, first_key

VALUES_AT_ONCE = 400_000
ROWS_AT_ONCE = 20_000


class Nested(NamedTuple):
    """A table whose rows each belong to a row of another, where they are kept as lists named `prefix_column`."""

    field: str
    schema: Schema
    owner: str
    prefix: str


class Part(NamedTuple):
    field: str
    schema: Schema
    section: Section
    label: str
    nested: tuple[Nested, ...] = ()


_CALLS = Nested("calls", timetable.CALLS, "trip", "call")
_FREQUENCIES = Nested("frequencies", timetable.FREQUENCIES, "trip", "frequency")
_EXCEPTIONS = Nested("exceptions", timetable.EXCEPTIONS, "service", "exception")
TIMETABLE = (
    Part("stops", STOPS, Section.STOPS, "Station"),
    Part("trips", timetable.TRIPS, Section.TRIPS, "Trip", (_CALLS, _FREQUENCIES)),
    Part("routes", timetable.ROUTES, Section.ROUTES, "Route"),
    Part("services", timetable.SERVICES, Section.SERVICES, "Service", (_EXCEPTIONS,)),
    Part("rules", timetable.RULES, Section.RULES, "TransferRule"),
    Part("pathways", timetable.PATHWAYS, Section.PATHWAYS, "Pathway"),
    Part("entrances", timetable.ENTRANCES, Section.ENTRANCES, "Entrance"),
)
PLAIN = (
    Part("stops", STOPS, Section.STOPS, "Vertex"),
    Part("arcs", plain.ARCS, Section.TRIPS, "Edge"),
    Part("turns", plain.TURNS, Section.RULES, "Turn"),
)
EXTRAS = {"calls": "extras", "arcs": "extras", "turns": "turn_extras"}
"""The field that holds the user's own columns for a table."""
DATES = {"services": ("start", "end"), "exceptions": ("date",)}
"""Stored as numbers that read YYYYMMDD."""
FACTS = ("joins_by_id", "zoned", "usual_date", "usual_days", "read_as")
"""What is said of a timetable as a whole. Format 1 has only the first."""


def layout_of(source: Timetable | PlainGraph) -> dict[str, Any]:
    """What a reader must know beforehand."""
    parts = PLAIN if isinstance(source, PlainGraph) else TIMETABLE
    tables = [field for part in parts for field in (part.field, *(each.field for each in part.nested))]
    layout: dict[str, Any] = {
        "rows": {field: len(getattr(source, field)) for field in tables},
        "own": {
            field: [[str(name), str(dtype)] for name, dtype in getattr(source, EXTRAS[field]).dtypes.items()]
            for field in tables
            if field in EXTRAS
        },
    }
    if isinstance(source, Timetable):
        return layout | {name: getattr(source, name) for name in FACTS}
    layout["rows"]["restrictions"] = len(source.restrictions)
    layout |= {"u_turn_cost": str(source.u_turn_cost), "listed_turns_only": source.listed_turns_only}
    return layout | {"read_as": source.read_as}


def node_batches(source: Timetable | PlainGraph, generation: int) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The source's nodes, as batches of properties under one label."""
    for part in PLAIN if isinstance(source, PlainGraph) else TIMETABLE:
        frame = _encoded(source, part.field)
        frame.insert(0, "key", first_key(generation, part.section) + np.arange(len(frame)))
        named = [frame[name] for name in frame if name.endswith(("_name", "_id"))]
        if named:
            frame["caption"] = named[-1].mask(named[-1] == "", named[0])
        lists = [_lists(source, nested, len(frame)) for nested in part.nested]
        weight = np.arange(len(frame) + 1) * frame.shape[1] + sum(first * each.shape[1] for first, each in lists)
        for start, end in pairwise([*np.unique(weight[:-1] // VALUES_AT_ONCE, return_index=True)[1], len(frame)]):
            rows = [{k: v for k, v in row.items() if v == v} for row in frame.iloc[start:end].to_dict("records")]
            for first, nested_frame in lists:
                spans = list(pairwise((first[start : end + 1] - first[start]).tolist()))
                for name, column in nested_frame.iloc[first[start] : first[end]].items():
                    values = column.tolist()
                    for row, (low, high) in zip(rows, spans, strict=True):
                        if high > low:
                            row[name] = values[low:high]
            yield part.label, [row for row in rows if row.get("parent", NONE) == NONE]
            yield "Platform", [row for row in rows if row.get("parent", NONE) != NONE]
    if isinstance(source, PlainGraph):
        first_restriction = first_key(generation, Section.RESTRICTIONS)
        for start in range(0, len(source.restrictions), ROWS_AT_ONCE):
            some = enumerate(source.restrictions[start : start + ROWS_AT_ONCE], first_restriction + start)
            yield "Restriction", [{"key": key, "edges": list(each.arcs), "cost": each.cost} for key, each in some]


def read_names(connection: Connection, generation: Generation) -> Names:
    parts = PLAIN[:2] if generation.header.plain else (*TIMETABLE[:3], TIMETABLE[-1])
    stops, trips, *others = (
        _decoded(
            part.field, part.schema, read_columns(connection, generation, part.section, part.field, list(part.schema))
        )
        for part in parts
    )
    return Names(stops, trips, *others or (table(timetable.ROUTES), table(timetable.ENTRANCES)))


def read_source(connection: Connection, generation: Generation) -> Timetable | PlainGraph:
    layout = generation.layout
    found: dict[str, Any] = {"findings": generation.findings}

    def stored_names(field: str, schema: Schema) -> list[str]:
        own = range(len(layout["own"].get(field, ())))
        return [*schema, *(f"own_{number}" for number in own), *(f"own_{number}_blank" for number in own)]

    def keep(field: str, schema: Schema, columns: dict[str, Any]) -> None:
        found[field] = _decoded(field, schema, columns)
        if len(found[field]) != layout["rows"].get(field, 0):
            raise generation.damaged(f"{len(found[field]):,} of its {layout['rows'][field]:,} {field} are there")
        if field in EXTRAS:
            found[EXTRAS[field]] = _own_columns(layout["own"][field], columns)

    for part in PLAIN if generation.header.plain else TIMETABLE:
        names = stored_names(part.field, part.schema)
        names += [f"{each.prefix}_{name}" for each in part.nested for name in stored_names(each.field, each.schema)]
        columns = read_columns(connection, generation, part.section, part.field, names)
        keep(part.field, part.schema, columns)
        for each in part.nested:
            lists = {name: columns[f"{each.prefix}_{name}"] for name in stored_names(each.field, each.schema)}
            flat = {name: list(chain.from_iterable(filter(None, values))) for name, values in lists.items()}
            lengths = [len(values or ()) for values in lists[list(each.schema)[1]]]
            flat[each.owner] = np.repeat(np.arange(len(lengths)), lengths).tolist()
            if any(len(values) not in (0, sum(lengths)) for values in flat.values()):
                raise generation.damaged(f"the lists of its {each.field} differ in length")
            keep(each.field, each.schema, {name: values for name, values in flat.items() if values})
    if not generation.header.plain:
        facts = {name: layout[name] for name in FACTS if name in layout}
        return Timetable(**found, **facts, timezone=generation.header.timezone)
    columns = read_columns(connection, generation, Section.RESTRICTIONS, "restrictions", ["edges", "cost"])
    return PlainGraph(
        **found,
        restrictions=[Restriction(tuple(edges), cost) for edges, cost in zip(*columns.values(), strict=True)],
        u_turn_cost=float(layout["u_turn_cost"]),
        listed_turns_only=layout["listed_turns_only"],
        read_as=layout.get("read_as", ""),
    )


def read_columns(
    connection: Connection, generation: Generation, section: Section, field: str, properties: list[str]
) -> dict[str, list[Any]]:
    first, size = first_key(generation.number, section), generation.layout["rows"].get(field, 0)
    rows = []
    for start in range(first, first + size, ROWS_AT_ONCE):
        end = start + ROWS_AT_ONCE
        rows += generation.read(connection, "read/rows", first=start, end=end, properties=properties)["rows"]
    if len(rows) != size:
        raise generation.damaged(f"{len(rows):,} of its {size:,} {field} are there")
    return {name: [row[number] for row in rows] for number, name in enumerate(properties)}


def _encoded(source: Timetable | PlainGraph, field: str) -> pd.DataFrame:
    """A table as it is stored. The user's columns go by number, and a list cannot hold a null, so blanks are marked."""
    frame = getattr(source, field).copy()
    for name in DATES.get(field, ()):
        frame[name] = frame[name].map(
            {day: int(date.fromordinal(day).isoformat().replace("-", "")) for day in set(frame[name])}
        )
    for number, (_, column) in enumerate(getattr(source, EXTRAS[field]).items() if field in EXTRAS else ()):
        if column.dtype == "str" and column.hasnans:
            frame[f"own_{number}_blank"], column = column.isna().to_numpy(), column.fillna("")
        frame[f"own_{number}"] = column.array
    return frame


def _lists(source: Timetable | PlainGraph, nested: Nested, owners: int) -> tuple[np.ndarray, pd.DataFrame]:
    """Where each owner's rows start, and the columns to store: not a flag or text that is always the default."""
    frame = _encoded(source, nested.field).sort_values(nested.owner, kind="stable")
    unused = [
        name
        for name, (dtype, default) in list(nested.schema.items())[2:]
        if dtype in ("bool", "str") and (frame[name] == default).all()
    ]
    first = offsets(frame[nested.owner].to_numpy(), owners)
    return first, frame.drop(columns=[nested.owner, *unused]).add_prefix(f"{nested.prefix}_")


def _decoded(field: str, schema: Schema, columns: dict[str, Any]) -> pd.DataFrame:
    """A column that no row has, as an older format leaves one, takes its default."""
    given = {name: columns[name] for name in schema if any(value is not None for value in columns.get(name, ()))}
    for name in given.keys() & DATES.get(field, ()):
        days = {day: date(day // 10_000, day // 100 % 100, day % 100).toordinal() for day in set(given[name])}
        given[name] = [days[day] for day in given[name]]
    return table(schema, **given)


def _own_columns(described: list[list[str]], columns: dict[str, Any]) -> pd.DataFrame:
    own = {}
    for number, (name, dtype) in enumerate(described):
        own[name] = pd.Series(columns.get(f"own_{number}", []), dtype=dtype)
        if any(blank := columns.get(f"own_{number}_blank", ())):
            own[name] = own[name].mask(blank)
    return pd.DataFrame(own)
