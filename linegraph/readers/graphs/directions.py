"""Which ways each row of a table of arcs can be travelled, and what it weighs in each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from linegraph.readers.cells import numbers
from linegraph.readers.sheet import Sheet, plain_name

FORWARD, BACKWARD, BOTH, UNSAID, UNKNOWN = 1, 2, 3, 0, -1

_YES, _NO = "yes y true t 1", "no n false 0"
_WORDS = {FORWARD: "forward ft ab oneway", BACKWARD: "backward reverse tf ba -1", BOTH: "both b twoway bidirectional"}
_SIGNED = "direction dir traveldirection dirtravel"
DIRECTIONS = {
    "oneway isoneway directed isdirected": {FORWARD: _YES, BOTH: _NO},
    "twoway bidirectional undirected bothways": {FORWARD: _NO, BOTH: _YES},
    f"{_SIGNED} dirflag": {FORWARD: "1", BOTH: "0"},
}
"""The names of a column, and what its values mean beside the words that all share."""
COLUMNS = " ".join(DIRECTIONS).replace(" dirflag", "")
"""GMNS's `dir_flag` only says which way a link's shape is drawn."""


def said_in(sheet: Sheet, name: str) -> np.ndarray:
    """As in OpenStreetMap, a street that is not marked as one-way is open both ways."""
    said = sheet[name].str.lower().str.replace("−", "-").str.replace(r"([a-z])[ _-]|\.0$", r"\1", regex=True)
    own = next((each for names, each in DIRECTIONS.items() if plain_name(name) in names.split()), None)
    meanings = {
        word: way for each in (_WORDS, own or {FORWARD: _YES, BOTH: _NO}) for way in each for word in each[way].split()
    }
    meanings[""] = BOTH if "oneway" in plain_name(name) else UNSAID
    return said.map(meanings).fillna(UNKNOWN).to_numpy(np.int8)


def has_way_back(sheet: Sheet, column: Mapping[str, str]) -> np.ndarray:
    codes, ids = pd.factorize(pd.concat([sheet[column["origin"]], sheet[column["destination"]]]))
    tail, head = codes.astype(np.int64).reshape(2, -1)
    return np.isin(head * len(ids) + tail, tail * len(ids) + head)


def ways_of(sheet: Sheet, column: dict[str, str], chosen: Mapping[str, str], directed: bool) -> np.ndarray:
    """By row. A column that was not named, and turns out to say something else, is taken out of `column`."""
    usual = np.full(len(sheet), FORWARD if directed and "reverse_weight" not in column else BOTH)
    if not (name := column.get("direction")):
        return usual
    said = said_in(sheet, name)
    if "direction" in chosen:
        sheet.refuse(said == UNKNOWN, "a direction is 1 or forward, -1 or backward, or 0 or both", name)
    elif not directed or (said == UNKNOWN).any() or _is_settled(sheet, column, said):
        del column["direction"]
        return usual
    return np.where(said == UNSAID, usual, said)


def pair_weights(sheet: Sheet, column: dict[str, str], chosen: Mapping[str, str]) -> None:
    """Give `column` the reverse weight that goes with its weight, as `reverse_cost_s` does with `cost_s`."""
    stem, present = plain_name(column["weight"]), {plain_name(name): name for name in sheet.cells}
    twins = [f"reverse{stem}", f"{stem}reverse", f"rev{stem}", f"{stem.removesuffix('ab')}ba"]
    if "reverse_weight" not in chosen and (twin := next((present[each] for each in twins if each in present), None)):
        column["reverse_weight"] = twin


def signs_of(sheet: Sheet, column: dict[str, str], chosen: Mapping[str, str]) -> np.ndarray | None:
    """Where another weight is taken than pgRouting's `cost`, that and `reverse_cost` still say which ways are open."""
    present = {plain_name(name): name for name in sheet.cells}
    cost, back = present.get("cost"), present.get("reversecost")
    if not (cost and back) or cost == column["weight"] or column.get("reverse_weight") != back:
        return None
    if "reverse_weight" in chosen:
        return None
    del column["reverse_weight"]
    return FORWARD * (numbers(sheet, cost) >= 0) | BACKWARD * (numbers(sheet, back) >= 0)


def _is_settled(sheet: Sheet, column: Mapping[str, str], said: np.ndarray) -> bool:
    """By pgRouting's negative costs or, as in osmnx's tables, by a row for each way of every two-way street."""
    if plain_name(column["direction"]) in _SIGNED.split():
        return False
    both = said == BOTH
    return "reverse_weight" in column or (
        both.any() and BACKWARD not in said and has_way_back(sheet, column)[both].all()
    )
