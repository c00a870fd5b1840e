"""Doubts about columns that would change a plain graph's answers, and are not used."""

from collections.abc import Collection, Mapping

import numpy as np

from linegraph.readers.graphs.directions import BOTH, DIRECTIONS, UNSAID, directions_in, has_way_back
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


def doubt_arcs(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], directions: np.ndarray) -> None:
    """Report as doubted the columns of a table of arcs that may have been misread or wrongly left unused.

    `directions` holds the directions in which each row was read as open.
    """
    names = {"origin": ARCS["origin"], "destination": ARCS["destination"], "weight": WEIGHTS}
    doubt_rivals(sheet, column, names, chosen)
    _doubt_reverse_weights(sheet, column, chosen)
    _doubt_directions(sheet, column, chosen, directions)
    doubt_uses(sheet, column, "arc")


def doubt_rivals(sheet: Sheet, column: Mapping[str, str], names: Names, chosen: Mapping[str, str] | None) -> None:
    """Report the rows in which an unused column, whose name also fits a key, differs from the column used for it.

    `chosen` holds the columns that the user named, which are not doubted. It is None if no option can name a column.
    """
    for key in names:
        if key not in column or key in (chosen or {}):
            continue
        advice = "keep only one of the two" if chosen is None else f"choose with --column {key}=NAME"
        if key == "weight" and "reverse_weight" in column:
            advice += ", and name the reverse_weight that goes with it"
        for rival in _unused_columns(sheet, names[key], column.values()):
            kind = f"row whose {key} is taken from {column[key]!r}, though {rival!r} fits too; {advice}"
            differs = (sheet[rival] != sheet[column[key]]).to_numpy() & ~sheet.blank(rival)
            sheet.note(differs, kind, "doubted", column[key], rival)


def doubt_uses(sheet: Sheet, column: Mapping[str, str], noun: str) -> None:
    """Report the rows that an unused column limits to some travellers or times. `noun` says what a row is."""
    for name in _unused_columns(sheet, USES, column.values()):
        if noun == "arc" and sheet[name].nunique() <= 1:
            continue  # Arcs that all say the same are one traveller's network.
        if noun != "rule" and plain_name(name) in USE_COLUMNS.split():
            advice = "say who travels with --profile car, bike or foot"
        else:
            advice = "keep only the rows that hold for your traveller, without it"
        is_limited = ~sheet[name].str.lower().isin(FOR_ALL).to_numpy()
        sheet.note(is_limited, f"{noun} whose {name!r} is not used; {advice}", "doubted", name)


def _doubt_reverse_weights(sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str]) -> None:
    """Report a guessed reverse weight that may be in another unit than the weight, as `reverse_cost` with `length`."""
    weight = column["weight"]
    reverse = column.get("reverse_weight", "")
    if reverse and "reverse_weight" not in chosen and plain_name(weight).removesuffix("ab") not in plain_name(reverse):
        kind = (
            f"arc that weighs {weight!r} one way and {reverse!r} back; "
            "name a column in the weight's unit with --column reverse_weight=NAME"
        )
        sheet.note(np.ones(len(sheet), bool), kind, "doubted", weight, reverse)


def _doubt_directions(
    sheet: Sheet, column: Mapping[str, str], chosen: Mapping[str, str], directions: np.ndarray
) -> None:
    """Report the rows for which an unused column, such as `oneway`, disagrees with the `directions` that were read."""
    if "direction" in column or "direction" in chosen or "reverse_weight" in column:
        return
    for name in _unused_columns(sheet, " ".join(DIRECTIONS), column.values()):
        if plain_name(name) == "dirflag" and _unused_columns(sheet, "directed", ()):
            continue
        stated = directions_in(sheet, name)
        agrees = (stated == directions) | (stated == UNSAID)
        if (stated[~agrees] == BOTH).any():
            agrees |= (stated == BOTH) & has_way_back(sheet, column)
        kind = f"arc whose {name!r} is not used; name it with --column direction={name}, or say direction= for none"
        sheet.note(~agrees, kind, "doubted", column["origin"], column["destination"], name)


def _unused_columns(sheet: Sheet, names: str, used: Collection[str]) -> list[str]:
    """A sheet's columns that are not in `used` and whose `plain_name` is among the space-separated `names`."""
    return [name for name in sheet.cells if name not in used and plain_name(name) in names.split()]
