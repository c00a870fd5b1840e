"""Turns the text of arguments and options into the values that Python takes."""

import re
import runpy
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from linegraph.model.errors import InputError

_DOTTED_NAME = re.compile(r"[^\W\d]\w*(\.\w+)*")


def one_or_all(texts: list[str]) -> str | list[str]:
    """The values of a repeatable argument, for the Python API: the list, or the item itself if there is only one.

    The API may take a single item as the name of a file.
    """
    return texts[0] if len(texts) == 1 else texts


def places_in(texts: list[str] | None) -> str | list[str] | None:
    """The places that an option such as --origins gives. None, which means every station, if it is left out."""
    return one_or_all(texts) if texts else None


def split_at_commas(texts: list[str]) -> list[str]:
    """The values of an option that may be repeated, or written with commas between, or both."""
    return [value for text in texts for value in text.split(",")]


def sources_in(texts: list[str]) -> Any:
    """The sources to load, from arguments that are each a path or NAME=PATH.

    If any argument has a name, the result is a dict by name, in which a bare path is named after its file.
    """
    named = [_name_and_path(text) for text in texts]
    if not any(name for name, _ in named):
        return one_or_all(texts)
    sources = {}
    for name, path in named:
        stem, _, _ = Path(path).name.partition(".")
        sources[name or stem] = path
    if len(sources) < len(named):
        raise InputError("Two sources have one name. Give each its own, as in bus=feed.zip.")
    return sources


def _name_and_path(text: str) -> tuple[str, str]:
    """Split NAME=PATH into the name and the path.

    The name is blank for a bare path, including the path of an existing file that has "=" in it.
    """
    if "=" not in text or Path(text).exists():
        return "", text
    name, _, path = text.partition("=")
    return name, path


def _columns(pairs: list[str]) -> dict[str, str]:
    """Parse the values of --column, which are each KEY=NAME."""
    columns = {}
    for pair in pairs:
        key, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes KEY=NAME, as in trip=Train, not {pair!r}.")
        columns[key.strip().lower()] = name.strip()
    return columns


def _is_single_value(texts: list[str]) -> bool:
    """Whether an option that can take KEY=VALUE pairs was given one word, number or file instead."""
    return len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file())


def _by_station(option: str, texts: list[str]) -> dict[str, str] | str:
    """Parse an option that takes one word or file, or else STATION=VALUE repeated."""
    if _is_single_value(texts):
        return texts[0]
    values = {}
    for text in texts:
        station, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(f"Where {option} is repeated, each is STATION=VALUE, and {text!r} is not.")
        values[station.strip()] = value.strip()
    return values


def _numbers_by_key(option: str, texts: list[str]) -> Any:
    """Parse an option that takes one number or file, or else pairs such as left=10, repeated or between commas."""
    if _is_single_value(texts):
        return _number_or_word(texts[0])
    numbers = {}
    for pair in split_at_commas(texts):
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{option} takes KEY=NUMBER, and {key!r} is not that.")
        numbers[key.strip()] = _number_or_word(value.strip())
    return numbers


def _switch_cost(text: str) -> Any:
    """Parse --switch-cost: one of the paper's Types, or a function, which is loaded from its file or module."""
    if text in ("0", "1", "2"):
        return int(text)
    where, _, name = text.rpartition(":")
    if not where:
        raise InputError(f"--switch-cost takes FILE.py:NAME or MODULE:NAME, or for a load 0, 1 or 2, not {text!r}.")
    return _function(where, name)


def _transfer_penalty(text: str) -> Any:
    """Parse --transfer-penalty: a function is loaded, and a duration or a table's file is left for Python to read."""
    if text.endswith(".py"):
        raise InputError(f"Say which function in {text} gives the penalties, as in --transfer-penalty {text}:NAME.")
    where, _, name = text.rpartition(":")
    names_a_module = _DOTTED_NAME.fullmatch(where) and name.isidentifier() and not Path(text).exists()
    return _function(where, name) if where.endswith(".py") or names_a_module else text


def _function(where: str, name: str) -> Any:
    """Load the user's function from a file or a module.

    A file is run, and not imported, so that Dask sends its workers the function itself, and they need no such file.
    """
    try:
        defined = runpy.run_path(where) if where.endswith(".py") else vars(import_module(where))
    except Exception as error:
        raise InputError(f"Cannot load the function {name!r} from {where}: {type(error).__name__}: {error}") from error
    if name not in defined:
        raise InputError(f"Cannot load the function {name!r}: {where} defines no such name.")
    if not callable(defined[name]):
        raise InputError(f"Cannot load the function {name!r}: in {where} it is a {type(defined[name]).__name__}.")
    return defined[name]


def _percentiles(texts: list[str]) -> list[float | str]:
    return [_number_or_word(text) for text in split_at_commas(texts)]


def _number_or_word(text: str) -> float | str:
    """Convert text to a float if possible. Other text is returned as it is, for the Python API to accept or refuse."""
    try:
        return float(text)
    except ValueError:
        return text


PARSERS: dict[str, Callable[[Any], Any]] = {
    "columns": _columns,
    "timezones": partial(_by_station, "--timezones"),
    "min_transfer_at": partial(_by_station, "--min-transfer-at"),
    "percentiles": _percentiles,
    "switch_cost": _switch_cost,
    "transfer_penalty": _transfer_penalty,
    "ride_weights": partial(_numbers_by_key, "--ride-weights"),
    "turn_costs": partial(_numbers_by_key, "--turn-costs"),
    "speeds": partial(_numbers_by_key, "--speeds"),
    "u_turns": _number_or_word,
}
"""The parser of each shared option whose text Python does not take as it is."""
