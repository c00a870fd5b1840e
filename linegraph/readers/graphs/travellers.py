"""Who travels: the options `profile` and `speeds`, and the columns that say who may use an arc."""

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.values import number_in
from linegraph.readers.cells import numbers
from linegraph.readers.files import read_table
from linegraph.readers.layout import known_names, match
from linegraph.readers.sheet import Reading, Sheet, plain_name

PROFILES = ("car", "bike", "foot")
USE_COLUMNS = "alloweduses alloweduse allowedus allowedmodes uses modes"
_USES = {
    "car": "car cars auto automobile sov drive motorcar motorvehicle",
    "bike": "bike bicycle cycle",
    "foot": "foot walk pedestrian ped",
}
_LETTERS = {"car": "c", "bike": "b", "foot": "w"}
"""AequilibraE's."""
_SPEEDS = {"highway": "highway road class type", "speed": "speed kmh speedkmh kph speedkph"}
_PATHS = "footway pedestrian steps corridor bridleway busway"


def open_to(sheet: Sheet, reading: Reading, groups: Mapping[str, list[str]] | None = None) -> tuple[np.ndarray, str]:
    """The rows that the profile may use, and the column that says so, if there is one. A blank is open to all."""
    name, profile = match(sheet, {"uses": USE_COLUMNS}, {}).get("uses", ""), reading.profile
    if not (name and profile):
        return np.ones(len(sheet), bool), ""
    codes, texts = pd.factorize(sheet[name])
    listed = [uses_in(text) for text in texts]
    for _ in groups or ():
        listed = [each.union(*((groups or {}).get(use, ()) for use in each)) for each in listed]
    words, known = set().union(*listed), {"all", "bus", *" ".join(_USES.values()).split()}
    if plain_name(name) == "modes" and not words & known and all(len(each) < 2 for each in listed):
        fits = [not text or _LETTERS[profile] in text for text in texts]
    else:
        fits = [not each or not each.isdisjoint({"all", *_USES[profile].split()}) for each in listed]
    return np.array(fits, bool)[codes], name


def uses_in(text: str) -> set[str]:
    return {plain_name(each) for each in re.split(r"[;,|/ ]", text)} - {""}


def speeds_in(given: Any, tables: Mapping[str, Mapping[str, float]], reading: Reading) -> dict[str, float]:
    """The profile's table, with the user's entries in place of its own. One number stands for them all."""
    usual = dict(tables[reading.profile or "car"])
    if isinstance(given, Real):
        given = dict.fromkeys(usual, given)
    elif isinstance(given, str | os.PathLike | pd.DataFrame):
        sheet = read_table(given, known_names(_SPEEDS), reading, "the speeds")
        if len(column := match(sheet, _SPEEDS, {})) < 2:
            raise InputError(
                f"{sheet.file} needs the columns highway and speed. It has {', '.join(sheet.cells)[:300]}."
            )
        values = numbers(sheet, column["speed"])
        sheet.refuse(~((values >= 0) & (values <= 400)), "a speed is 0 to 400 km/h", *column.values())
        sheet.refuse(sheet[column["highway"]].duplicated().to_numpy(), "an earlier row has this", column["highway"])
        given = dict(zip(sheet[column["highway"]].str.lower(), values.tolist(), strict=True))
    elif not isinstance(given or {}, Mapping):
        raise InputError(f"speeds maps kinds of highway to km/h, as in {{'residential': 20}}, and cannot be {given!r}.")
    known = sorted({*_PATHS.split(), *(kind for each in tables.values() for kind in each)})
    for kind, speed in (given or {}).items():
        if kind not in known:
            meant = get_close_matches(str(kind), known) or known
            raise InputError(f"speeds: {kind!r} is no kind of highway. Use {', '.join(meant)}.")
        usual[kind] = number_in(speed, f"The speed for {kind}, in km/h,", InputError, 0, 400)
    return usual
