"""A source's tables as the properties of nodes."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.arrays import offsets
from linegraph.model.plain import PlainGraph
from linegraph.model.tables import NONE
from linegraph.model.text import TEXT, name_of
from linegraph.model.timetable import Timetable
from linegraph.store.generation import first_key
from linegraph.store.parts import DATES, EXTRAS, OPTIONAL, Nested, Part

VALUES_AT_ONCE = 400_000

Source = Timetable | PlainGraph
Nodes = tuple[str, list[dict[str, Any]]]
"""A label, and the properties of some nodes that have it."""


def layout_of(source: Source, parts: Sequence[Part]) -> dict[str, Any]:
    """What a reader must know beforehand: each table's size, the user's own columns, and the optional ones in use."""
    schemas = {part.field: part.schema for part in parts}
    schemas |= {each.field: each.schema for part in parts for each in part.nested}
    return {
        "rows": {field: len(getattr(source, field)) for field in schemas},
        "own": {
            field: [[str(name), name_of(dtype)] for name, dtype in getattr(source, EXTRAS[field]).dtypes.items()]
            for field in schemas
            if field in EXTRAS
        },
        "optional": {
            field: [name for name in OPTIONAL[field] if (getattr(source, field)[name] != schema[name][1]).any()]
            for field, schema in schemas.items()
            if field in OPTIONAL
        },
    }


def nodes_of(source: Source, part: Part, generation: int) -> Iterator[Nodes]:
    """One table's nodes, in batches."""
    frame = _encoded(source, part.field)
    frame.insert(0, "key", first_key(generation, part.section) + np.arange(len(frame)))
    if part.caption:
        first_choice, fallback = frame[part.caption[0]], frame[part.caption[-1]]
        frame["caption"] = first_choice.mask(first_choice == "", fallback)
    defaults = {name: part.schema[name][1] for name in OPTIONAL.get(part.field, ())}
    lists = [_lists(source, nested, len(frame)) for nested in part.nested]
    weight = np.arange(len(frame) + 1) * frame.shape[1] + sum(first * each.shape[1] for first, each in lists)
    for start, end in pairwise([*np.unique(weight[:-1] // VALUES_AT_ONCE, return_index=True)[1], len(frame)]):
        rows: list[dict[str, Any]] = [{} for _ in range(start, end)]
        for name, column in frame.iloc[start:end].items():
            default = defaults.get(name)
            for row, value in zip(rows, column.tolist(), strict=True):
                if value == value and value != default:
                    row[name] = value
        for first, nested_frame in lists:
            spans = list(pairwise((first[start : end + 1] - first[start]).tolist()))
            for name, column in nested_frame.iloc[first[start] : first[end]].items():
                values = column.tolist()
                for row, (low, high) in zip(rows, spans, strict=True):
                    if high > low:
                        row[name] = values[low:high]
        yield part.label, [row for row in rows if row.get("parent", NONE) == NONE]
        yield "Platform", [row for row in rows if row.get("parent", NONE) != NONE]


def _encoded(source: Source, field: str) -> pd.DataFrame:
    """A table as it is stored. The user's columns go by number, and a list cannot hold a null, so blanks are marked."""
    frame = getattr(source, field).copy(deep=False)
    for name in DATES.get(field, ()):
        frame[name] = frame[name].map(
            {day: int(date.fromordinal(day).isoformat().replace("-", "")) for day in set(frame[name])}
        )
    for number, (_, column) in enumerate(getattr(source, EXTRAS[field]).items() if field in EXTRAS else ()):
        if column.dtype == TEXT and column.hasnans:
            frame[f"own_{number}_blank"], column = column.isna().to_numpy(), column.fillna("")
        frame[f"own_{number}"] = column.array
    return frame


def _lists(source: Source, nested: Nested, owners: int) -> tuple[np.ndarray, pd.DataFrame]:
    """Where each owner's rows start, and the columns to store: no flag, text or optional one that is all default."""
    frame = _encoded(source, nested.field).sort_values(nested.owner, kind="stable")
    unused = [
        name
        for name, (dtype, default) in list(nested.schema.items())[2:]
        if (dtype in ("bool", "str") or name in OPTIONAL.get(nested.field, ())) and (frame[name] == default).all()
    ]
    first = offsets(frame[nested.owner].to_numpy(), owners)
    return first, frame.drop(columns=[nested.owner, *unused]).add_prefix(f"{nested.prefix}_")
