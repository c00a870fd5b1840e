"""Doubts about columns that would change a plain graph's answers, and are not used."""

from collections.abc import Collection, Mapping

import numpy as np

from linegraph.readers.graphs.directions import BOTH, DIRECTIONS, UNSAID, has_way_back, said_in
from linegraph.readers.graphs.travellers import USE_COLUMNS
from linegraph.readers.layout import ARCS, Names
from linegraph.readers.sheet import Sheet, plain_name

WEIGHTS = (
    f"{ARCS['weight']} costs traveltimeab time seconds minutes duration freeflowtime lengthm distancem distancekm km "
    "miles"
)
USES = (
    f"{USE_COLUMNS} access motorvehicle except vehicle vehicletype "
    "closed blocked forbidden banned prohibited allowed timeday"
)
FOR_ALL = ("", "all")


def doubt_directions(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], ways: np.ndarray) -> None:
    """Rows whose direction is not the one that they were given. A `reverse_weight` has settled that already."""
    if "direction" in {*column, *chosen} or "reverse_weight" in column:
        return
    for name in _spare(sheet, " ".join(DIRECTIONS), column.values()):
        if plain_name(name) == "dirflag" and _spare(sheet, "directed", ()):
            continue
        said = said_in(sheet, name)
        fits = (said == ways) | (said == UNSAID)
        if (said[~fits] == BOTH).any():
            fits |= (said == BOTH) & has_way_back(sheet, column)
        kind = f"arc whose {name!r} is not used; name it with --column direction={name}, or say direction= for none"
        sheet.note(~fits, kind, "doubted", column["origin"], column["destination"], name)


def doubt_uses(sheet: Sheet, column: Mapping[str, str], noun: str) -> None:
    """Rows that hold for some travellers or times only. Arcs that all say the same are one traveller's network."""
    for name in _spare(sheet, USES, column.values()):
        if noun != "arc" or sheet[name].nunique() > 1:
            advice = "keep only the rows that hold for your traveller, without it"
            if noun != "rule" and plain_name(name) in USE_COLUMNS.split():
                advice = "say who travels with --profile car, bike or foot"
            kind = f"{noun} whose {name!r} is not used; {advice}"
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
    """`reverse_cost` may be in another unit than `length`."""
    weight, back = column["weight"], column.get("reverse_weight", "")
    if back and "reverse_weight" not in chosen and plain_name(weight).removesuffix("ab") not in plain_name(back):
        kind = (
            f"arc that weighs {weight!r} one way and {back!r} back; "
            "name a column in the weight's unit with --column reverse_weight=NAME"
        )
        sheet.note(np.ones(len(sheet), bool), kind, "doubted", weight, back)


def doubt_arcs(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], ways: np.ndarray) -> None:
    """Every doubt about a table of arcs."""
    names = {"origin": ARCS["origin"], "destination": ARCS["destination"], "weight": WEIGHTS}
    doubt_rivals(sheet, column, names, chosen)
    doubt_reverse_weights(sheet, column, chosen)
    doubt_directions(sheet, column, chosen, ways)
    doubt_uses(sheet, column, "arc")


def _spare(sheet: Sheet, names: str, used: Collection[str]) -> list[str]:
    return [name for name in sheet.cells if name not in used and plain_name(name) in names.split()]
