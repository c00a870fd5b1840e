"""Doubts about columns that would change a plain graph's answers, and are not used."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from linegraph.readers.layout import ARCS, Names
from linegraph.readers.sheet import Sheet, plain_name

WEIGHTS = f"{ARCS['weight']} costs time seconds minutes duration freeflowtime lengthm distancem distancekm km miles"
USES = (
    "alloweduses alloweduse allowedus allowedmodes uses modes access motorvehicle except vehicle vehicletype "
    "closed blocked forbidden banned prohibited allowed timeday"
)
FOR_ALL = ("", "all")

_YES, _NO = "yes y true t 1", "no n false 0"
_FORWARD, _BOTH = "forward ft ab oneway", "both b twoway bidirectional"
DIRECTIONS = {
    # The names of a column, the values in it that mean from origin to destination only, and those that mean both ways.
    "oneway isoneway directed isdirected": (f"{_YES} {_FORWARD}", f"{_NO} {_BOTH}"),
    "twoway bidirectional undirected bothways": (_NO, _YES),
    "direction dir dirflag traveldirection dirtravel": (f"1 {_FORWARD}", f"0 {_BOTH}"),
}


def doubt_directions(sheet: Sheet, column: Mapping[str, str], two_way: np.ndarray | bool) -> None:
    """Rows whose direction is not the one that they were given. A `reverse_weight` has settled that already."""
    if "reverse_weight" in column and not np.any(two_way):
        return
    for names, (forward, both) in DIRECTIONS.items():
        for name in _spare(sheet, names, column.values()):
            if plain_name(name) == "dirflag" and _spare(sheet, "directed", ()):
                continue  # Beside GMNS's `directed`, it only says which way the link's shape is drawn.
            said = sheet[name].str.lower().str.replace(r"(?<=[a-z])[ _-]|\.0$", "", regex=True)
            # As in OpenStreetMap, a street that is not marked as one-way is open both ways.
            open_both = (said.isin(both.split()) | ((said == "") & ("oneway" in plain_name(name)))).to_numpy()
            fits = np.where(two_way, open_both, said.isin(forward.split())) | ((said == "").to_numpy() & ~open_both)
            if (open_both & ~fits).any():
                fits |= open_both & _has_way_back(sheet[column["origin"]], sheet[column["destination"]])
            advice = "give each way that can be travelled a row of its own, in a directed graph without this column"
            kind = f"arc whose {name!r} is not used; {advice}"
            sheet.note(~fits, kind, "doubted", column["origin"], column["destination"], name)


def doubt_uses(sheet: Sheet, column: Mapping[str, str], noun: str) -> None:
    """Rows that hold for some travellers or times only. Arcs that all say the same are one traveller's network."""
    for name in _spare(sheet, USES, column.values()):
        if noun != "arc" or sheet[name].nunique() > 1:
            kind = f"{noun} whose {name!r} is not used; keep only the rows that hold for your traveller, without it"
            sheet.note(~sheet[name].str.lower().isin(FOR_ALL).to_numpy(), kind, "doubted", name)


def doubt_rivals(sheet: Sheet, column: Mapping[str, str], names: Names, chosen: Mapping[str, str] | None) -> None:
    """Columns that fit a key as well as the one taken. `chosen` is the user's, or None where no option names one."""
    for key in names:
        if key not in column or key in (chosen or {}):
            continue
        for rival in _spare(sheet, names[key], column.values()):
            advice = f"choose with --column {key}=NAME" if chosen is not None else "keep only one of the two"
            if key == "weight" and "reverse_weight" in column:
                advice += ", and name the reverse_weight that goes with it"
            kind = f"row whose {key} is taken from {column[key]!r}, though {rival!r} fits too; {advice}"
            differs = (sheet[rival] != sheet[column[key]]).to_numpy() & ~sheet.blank(rival)
            sheet.note(differs, kind, "doubted", column[key], rival)


def doubt_reverse_weights(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str]) -> None:
    """`reverse_cost` goes with `cost`. It may be in another unit than `cost_s`, which goes with `reverse_cost_s`."""
    weight, back = column["weight"], column.get("reverse_weight", "")
    stem, every = plain_name(weight), np.ones(len(sheet), bool)
    if "reverse_weight" in chosen or plain_name(back) == f"reverse{stem}":
        return
    if twins := _spare(sheet, f"reverse{stem} {stem}reverse rev{stem} {stem}ba", column.values()):
        kind = f"arc whose {twins[0]!r} is not used for the way back; name it with --column reverse_weight={twins[0]}"
        sheet.note(every, kind, "doubted", weight, twins[0])
    elif back:
        kind = (
            f"arc that weighs {weight!r} one way and {back!r} back; "
            "name a column in the weight's unit with --column reverse_weight=NAME"
        )
        sheet.note(every, kind, "doubted", weight, back)


def doubt_arcs(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], two_way: np.ndarray | bool) -> None:
    """Every doubt about a table of arcs."""
    names = {"origin": ARCS["origin"], "destination": ARCS["destination"], "weight": WEIGHTS}
    doubt_rivals(sheet, column, names, chosen)
    doubt_reverse_weights(sheet, column, chosen)
    doubt_directions(sheet, column, two_way)
    doubt_uses(sheet, column, "arc")


def _spare(sheet: Sheet, names: str, used: Collection[str]) -> list[str]:
    return [name for name in sheet.cells if name not in used and plain_name(name) in names.split()]


def _has_way_back(origin: pd.Series, destination: pd.Series) -> np.ndarray:
    codes, ids = pd.factorize(pd.concat([origin, destination]))
    tail, head = codes.astype(np.int64).reshape(2, -1)
    return np.isin(head * len(ids) + tail, tail * len(ids) + head)
