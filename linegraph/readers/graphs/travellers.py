"""Who travels: the options `profile` and `speeds`, and the columns that say who may use an arc."""

import os
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.names import close_names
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
"""The letter for each profile in AequilibraE's column `modes`."""
_SPEED_COLUMNS = {"highway": "highway road class type", "speed": "speed kmh speedkmh kph speedkph"}
_PATHS = "footway pedestrian steps corridor bridleway busway"
"""Kinds of highway that may be given a speed, though no profile's table lists them."""

UseGroups = Mapping[str, list[str]]
"""GMNS's names for groups of uses, each with its members, which may be groups in turn."""


def open_to(sheet: Sheet, reading: Reading, groups: UseGroups | None = None) -> tuple[np.ndarray, str]:
    """A mask of the rows that the profile may use, and the name of the column of allowed uses that says so.

    A blank cell is open to all. With no such column or no profile, every row is open and the name is "".
    """
    profile = reading.profile
    name = match(sheet, {"uses": USE_COLUMNS}, {}).get("uses", "")
    if not (name and profile):
        return np.ones(len(sheet), bool), ""
    codes, texts = pd.factorize(sheet[name])
    uses_of_text = [_with_members(uses_in(text), groups or {}) for text in texts]
    if plain_name(name) == "modes" and _are_letters(uses_of_text):
        is_open = [not text or _LETTERS[profile] in text for text in texts]
    else:
        words = {"all", *_USES[profile].split()}
        is_open = [not uses or not uses.isdisjoint(words) for uses in uses_of_text]
    return np.array(is_open, bool)[codes], name


def uses_in(text: str) -> set[str]:
    """The plain names of the uses that a cell lists, such as `auto, bike`."""
    return {plain_name(use) for use in re.split(r"[;,|/ ]", text)} - {""}


def _with_members(uses: set[str], groups: UseGroups) -> set[str]:
    """Add to a set of uses the members of every use group among them, however deeply the groups are nested."""
    for _ in range(len(groups)):
        uses = uses.union(*(groups.get(use, ()) for use in uses))
    return uses


def _are_letters(uses_of_text: list[set[str]]) -> bool:
    """Whether a column of allowed uses has a letter for each use, as in `cbw`, rather than words.

    That is assumed if no cell has two words, or a known word such as `bike`.
    """
    known_words = {"all", "bus", *" ".join(_USES.values()).split()}
    return all(len(uses) < 2 and uses.isdisjoint(known_words) for uses in uses_of_text)


def speeds_in(option: Any, tables: Mapping[str, Mapping[str, float]], reading: Reading) -> dict[str, float]:
    """The km/h for each kind of highway: the profile's entry in `tables`, overridden by the option `speeds`.

    The option is a mapping, a table, or one number for every kind.
    """
    speeds = dict(tables[reading.profile or "car"])
    overrides: Mapping[Any, Any]
    if isinstance(option, Real):
        overrides = dict.fromkeys(speeds, option)
    elif isinstance(option, str | os.PathLike | pd.DataFrame):
        overrides = _read_speeds(option, reading)
    else:
        overrides = option or {}
    if not isinstance(overrides, Mapping):
        raise InputError(
            f"speeds maps kinds of highway to km/h, as in {{'residential': 20}}, and cannot be {option!r}."
        )
    known = sorted({*_PATHS.split(), *(kind for profile_speeds in tables.values() for kind in profile_speeds)})
    for kind, speed in overrides.items():
        if kind not in known:
            suggested = close_names(str(kind), known) or known
            raise InputError(f"speeds: {kind!r} is no kind of highway. Use {', '.join(suggested)}.")
        speeds[kind] = number_in(speed, f"The speed for {kind}, in km/h,", InputError, 0, 400)
    return speeds


def _read_speeds(source: Any, reading: Reading) -> dict[str, float]:
    """Read a table of kinds of highway and their km/h."""
    sheet = read_table(source, known_names(_SPEED_COLUMNS), reading, "the speeds")
    column = match(sheet, _SPEED_COLUMNS, {})
    if len(column) < 2:
        raise InputError(f"{sheet.file} needs the columns highway and speed. It has {', '.join(sheet.cells)[:300]}.")
    highways = sheet[column["highway"]]
    speeds = numbers(sheet, column["speed"])
    sheet.refuse(~((speeds >= 0) & (speeds <= 400)), "a speed is 0 to 400 km/h", *column.values())
    sheet.refuse(highways.duplicated().to_numpy(), "an earlier row has this", column["highway"])
    return dict(zip(highways.str.lower(), speeds.tolist(), strict=True))
