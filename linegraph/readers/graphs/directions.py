"""Works out in which directions each row of a table of arcs can be travelled, and which column weighs the way back."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from linegraph.readers.cells import numbers
from linegraph.readers.sheet import Sheet, plain_name

# The directions of a row, as bits.
FORWARD = 1
BACKWARD = 2
BOTH = FORWARD | BACKWARD
UNSAID = 0
UNKNOWN = -1

_YES = "yes y true t 1"
_NO = "no n false 0"
_WORDS = {FORWARD: "forward ft ab oneway", BACKWARD: "backward reverse tf ba -1", BOTH: "both b twoway bidirectional"}
_SIGNED = "direction dir traveldirection dirtravel"
DIRECTIONS = {
    "oneway isoneway directed isdirected": {FORWARD: _YES, BOTH: _NO},
    "twoway bidirectional undirected bothways": {FORWARD: _NO, BOTH: _YES},
    f"{_SIGNED} dirflag": {FORWARD: "1", BOTH: "0"},
}
"""The names that a column of directions may have, and what its values then mean, beside the words that all share."""
COLUMNS = " ".join(DIRECTIONS).replace(" dirflag", "")
"""The names by which such a column is found unasked. GMNS's `dir_flag` only says which way a link's shape is drawn."""


def directions_in(sheet: Sheet, name: str) -> np.ndarray:
    """Read a column of directions as FORWARD, BACKWARD, BOTH, UNSAID for a blank, or UNKNOWN."""
    words = sheet[name].str.lower().str.replace("−", "-").str.replace(r"([a-z])[ _-]|\.0$", r"\1", regex=True)
    return words.map(_meanings(plain_name(name))).fillna(UNKNOWN).to_numpy(np.int8)


def _meanings(name: str) -> dict[str, int]:
    """Map each word that a column of directions may hold to its direction. `name` is the column's `plain_name`."""
    particular = {FORWARD: _YES, BOTH: _NO}
    for names, vocabulary in DIRECTIONS.items():
        if name in names.split():
            particular = vocabulary
    meanings: dict[str, int] = {}
    for direction, words in [*_WORDS.items(), *particular.items()]:
        meanings |= dict.fromkeys(words.split(), direction)
    # As in OpenStreetMap, a street that is not marked as one-way is open both ways.
    meanings[""] = BOTH if "oneway" in name else UNSAID
    return meanings


def has_way_back(sheet: Sheet, column: Mapping[str, str]) -> np.ndarray:
    """Which rows of a table of arcs have a reverse in the table: a row from their destination to their origin."""
    codes, ids = pd.factorize(pd.concat([sheet[column["origin"]], sheet[column["destination"]]]))
    tail, head = codes.astype(np.int64).reshape(2, -1)
    return np.isin(head * len(ids) + tail, tail * len(ids) + head)


class Directions(NamedTuple):
    """The directions in which each row of a table of arcs is open, and the columns still in use, by key."""

    of_row: np.ndarray
    column: dict[str, str]
    has_signed_costs: bool  # Whether pgRouting's costs were read only for their signs.


def find_directions(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], directed: bool) -> Directions:
    """Work out in which directions each row of a table of arcs is open.

    That comes from a column of directions, from a reverse weight or from the option `directed`. A guessed column (one
    not in `chosen`) that turns out to mean something else is dropped from the returned columns.
    """
    column = dict(column)
    if "reverse_weight" not in chosen and (twin := _reverse_twin(sheet, column["weight"])):
        column["reverse_weight"] = twin
    signs = _directions_by_sign(sheet, column, chosen)
    if signs is not None:
        del column["reverse_weight"]
        if "direction" not in chosen:
            column.pop("direction", None)
        if "direction" not in column:
            return Directions(signs, column, has_signed_costs=True)

    directions = np.full(len(sheet), FORWARD if directed and "reverse_weight" not in column else BOTH)
    if name := column.get("direction"):
        stated = directions_in(sheet, name)
        if "direction" in chosen:
            sheet.refuse(stated == UNKNOWN, "a direction is 1 or forward, -1 or backward, or 0 or both", name)
        if "direction" in chosen or (directed and UNKNOWN not in stated and not _is_redundant(sheet, column, stated)):
            directions = np.where(stated == UNSAID, directions, stated)
        else:
            del column["direction"]
    return Directions(directions, column, has_signed_costs=signs is not None)


def _reverse_twin(sheet: Sheet, weight: str) -> str | None:
    """The column that is named as the reverse of a weight, as `reverse_cost_s` is of `cost_s`, if there is one."""
    stem = plain_name(weight)
    present = {plain_name(name): name for name in sheet.cells}
    twins = [f"reverse{stem}", f"{stem}reverse", f"rev{stem}", f"{stem.removesuffix('ab')}ba"]
    return next((present[twin] for twin in twins if twin in present), None)


def _directions_by_sign(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str]) -> np.ndarray | None:
    """Each row's open directions, as told by which of pgRouting's `cost` and `reverse_cost` are not negative.

    Returns None unless the table has both columns and takes its weight from some other column.
    """
    present = {plain_name(name): name for name in sheet.cells}
    cost = present.get("cost")
    reverse_cost = present.get("reversecost")
    if not (cost and reverse_cost) or cost == column["weight"]:
        return None
    if column.get("reverse_weight") != reverse_cost or "reverse_weight" in chosen:
        return None
    return np.where(numbers(sheet, cost) >= 0, FORWARD, 0) | np.where(numbers(sheet, reverse_cost) >= 0, BACKWARD, 0)


def _is_redundant(sheet: Sheet, column: Mapping[str, str], stated: np.ndarray) -> bool:
    """Whether a column of directions, such as `oneway`, only repeats what the rest of the table says.

    A table can also give directions by pgRouting's negative costs or, as osmnx does, by a row for each direction of
    every two-way street. `stated` holds the column's direction for each row.
    """
    if plain_name(column["direction"]) in _SIGNED.split():
        return False
    if "reverse_weight" in column:
        return True
    two_way = stated == BOTH
    return bool(two_way.any() and BACKWARD not in stated and has_way_back(sheet, column)[two_way].all())
