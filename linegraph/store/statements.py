"""Finds the Cypher files. A wheel holds them inside the package, and a checkout beside it."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def statement(name: str) -> str:
    """The text of a Cypher file, by a name such as `read/token`."""
    return (FOLDER / f"{name}.cypher").read_text("utf-8")
