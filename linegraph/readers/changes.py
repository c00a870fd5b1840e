"""A TOML file of changes. Each table, such as `[[cancel]]`, has the arguments of the change of that name."""

import re
import tomllib
from dataclasses import MISSING, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from linegraph import changes
from linegraph.model.errors import InputError
from linegraph.model.folders import expanded
from linegraph.model.report import Report
from linegraph.model.values import given
from linegraph.readers.decoding import as_utf8
from linegraph.readers.files import path_of, read_file

KINDS = {name.lower(): getattr(changes, name) for name in changes.__all__}
SNAPSHOTS = (".pb", ".pbf", ".bin", ".proto", ".json", ".gz")
_HEADING = re.compile(r"""^[ \t]*\[\[?[ \t]*["']?(\w+)["']?[ \t]*\]""", re.MULTILINE)


def read_changes(source: Any) -> list[tuple[str, Any]]:
    """Each change, in the order of the file, with where it stands. A realtime snapshot is a file of one change."""
    path = path_of(source, "A file of changes is given by its path")
    if path.suffix.lower() in SNAPSHOTS:
        return [("", changes.Realtime(path))]
    data = read_file(path)
    try:
        text = as_utf8(data, path.name, None, Report(strict=True)).decode().lstrip("\ufeff")
    except InputError:
        raise InputError(f"{path} is not in UTF-8, as TOML must be. Save it again in that.") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is no TOML file of changes: {error}.") from None
    lines: dict[str, list[int]] = {}
    for heading in _HEADING.finditer(text):
        lines.setdefault(heading[1], []).append(text.count("\n", 0, heading.start()) + 1)
    found = []
    for name, tables in document.items():
        tables = tables if isinstance(tables, list) else [tables]
        if name.lower() not in KINDS or not all(isinstance(each, dict) for each in tables):
            meant = get_close_matches(name.lower(), KINDS, 1) or KINDS
            raise InputError(
                f"{path}: {name!r} is no change. Start each with {' or '.join(f'[[{each}]]' for each in meant)}."
            )
        starts = lines.get(name, [])
        found += [
            (line, name, each)
            for line, each in zip(starts if len(starts) == len(tables) else [0] * len(tables), tables, strict=True)
        ]
    if not found:
        raise InputError(f"{path} holds no change. Start each with a line such as [[cancel]].")
    found.sort(key=lambda each: each[0])
    places = [f"{path}: " + f"line {line}: " * bool(line) + f"[[{name}]]" for line, name, _ in found]
    return [
        (where, _change(where, KINDS[name.lower()], terms, path.parent))
        for where, (_, name, terms) in zip(places, found, strict=True)
    ]


def _change(where: str, kind: Any, terms: dict[str, Any], folder: Path) -> Any:
    """A file that it names is looked for beside the file of changes."""
    try:
        terms = given(terms, [each.name for each in fields(kind)], InputError)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if missing := [each.name for each in fields(kind) if each.default is MISSING and each.name not in terms]:
        raise InputError(f"{where}: it needs {' and '.join(missing)}.")
    files = ["source", *["arcs"] * terms.keys().isdisjoint({"weight", "factor"})]
    for name in (name for name in files if isinstance(terms.get(name), str)):
        terms[name] = terms[name] if "://" in terms[name] else folder / expanded(terms[name])
    if "source" in terms and not isinstance(terms["source"], str | Path):
        raise InputError(f"{where}: source is the name of a file, not {terms['source']!r}.")
    return kind(**terms)
