"""Reads a TOML file of changes. Each table, such as `[[cancel]]`, has the arguments of the change of that name."""

import re
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple

from linegraph import changes
from linegraph.model.errors import InputError
from linegraph.model.folders import expanded
from linegraph.model.names import close_names
from linegraph.model.report import Report
from linegraph.model.values import given
from linegraph.readers.decoding import as_utf8
from linegraph.readers.files import path_of, read_file

KINDS = {name.lower(): getattr(changes, name) for name in changes.__all__}
SNAPSHOT_SUFFIXES = (".pb", ".pbf", ".bin", ".proto", ".json", ".gz")
_HEADING = re.compile(r"""^[ \t]*\[\[?[ \t]*["']?(\w+)["']?[ \t]*\]""", re.MULTILINE)


class _Table(NamedTuple):
    """One table of a TOML file of changes, such as a `[[cancel]]`, which describes one change."""

    line: int  # That of its heading, or 0 if that is unknown.
    name: str
    arguments: dict[str, Any]


def read_changes(source: Any) -> list[tuple[str, Any]]:
    """Read a file's changes in order, as pairs of a location for messages (file, line and heading) and a change.

    A realtime snapshot counts as a file with a single change, whose location is blank.
    """
    path = path_of(source, "A file of changes is given by its path")
    if path.suffix.lower() in SNAPSHOT_SUFFIXES:
        return [("", changes.Realtime(path))]
    tables = _tables_in(_text_of(path), path)
    if not tables:
        raise InputError(f"{path} holds no change. Start each with a line such as [[cancel]].")
    located = []
    for line, name, arguments in tables:
        where = f"{path}: line {line}: [[{name}]]" if line else f"{path}: [[{name}]]"
        located.append((where, _change(where, KINDS[name.lower()], arguments, path.parent)))
    return located


def _text_of(path: Path) -> str:
    """The text of a TOML file, with plain line ends."""
    data = read_file(path)
    try:
        text = as_utf8(data, path.name, None, Report(strict=True)).decode().lstrip("\ufeff")
    except InputError:
        raise InputError(f"{path} is not in UTF-8, as TOML must be. Save it again in that.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _tables_in(text: str, path: Path) -> list[_Table]:
    """Parse the tables of a TOML file of changes, and return them in the file's order rather than grouped by name."""
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is no TOML file of changes: {error}.") from None
    heading_lines: dict[str, list[int]] = {}
    for heading in _HEADING.finditer(text):
        heading_lines.setdefault(heading[1], []).append(text.count("\n", 0, heading.start()) + 1)
    tables = []
    for name, value in document.items():
        entries = value if isinstance(value, list) else [value]
        if name.lower() not in KINDS or not all(isinstance(entry, dict) for entry in entries):
            headings = " or ".join(f"[[{kind}]]" for kind in close_names(name.lower(), KINDS, 1) or KINDS)
            raise InputError(f"{path}: {name!r} is no change. Start each with {headings}.")
        lines = heading_lines.get(name, [])
        if len(lines) != len(entries):
            lines = [0] * len(entries)
        tables += [_Table(line, name, entry) for line, entry in zip(lines, entries, strict=True)]
    return sorted(tables, key=lambda table: table.line)


def _change(where: str, kind: Any, arguments: dict[str, Any], folder: Path) -> Any:
    """Make a change of the class `kind` from a TOML table's arguments.

    A file that the arguments name is looked for in `folder`. Error messages start with `where`.
    """
    try:
        arguments = given(arguments, [field.name for field in fields(kind)], InputError)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    missing = [field.name for field in fields(kind) if field.default is MISSING and field.name not in arguments]
    if missing:
        raise InputError(f"{where}: it needs {' and '.join(missing)}.")
    may_be_files = ["source"]
    if "weight" not in arguments and "factor" not in arguments:  # With either, `arcs` is an id, and not a table.
        may_be_files.append("arcs")
    for name in may_be_files:
        value = arguments.get(name)
        if isinstance(value, str) and "://" not in value:
            arguments[name] = folder / expanded(value)
    if "source" in arguments and not isinstance(arguments["source"], str | Path):
        raise InputError(f"{where}: source is the name of a file, not {arguments['source']!r}.")
    return kind(**arguments)
