"""Where linegraph keeps its files."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from linegraph.model.errors import StoreError


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a home in place of its `~`. Where that stands for no home, as in `~$book.xlsx`, it is part of the name."""
    return Path(os.path.expanduser(path))


def named_folder(path: str | os.PathLike[str], called: str) -> Path:
    """One that the user has named for us to write in. With no home, a `~` would make a folder of that name."""
    try:
        return Path(path).expanduser().resolve()
    except RuntimeError as error:
        raise StoreError(f"{called} starts with ~, and this user has no home.") from error


def own_folder(variable: str, usual: Callable[[str], Path], part: str) -> Path:
    """The one that a variable names, else the user's usual one, or a temporary one if that cannot be written."""
    if named := os.environ.get(variable):
        return named_folder(named, variable)
    with suppress(RuntimeError):  # There is no home.
        folder = usual("linegraph")
        if folder.is_absolute() and os.access(next(filter(os.path.exists, (folder, *folder.parents))), os.W_OK):
            return folder.resolve()
    return temporary_folder() / part


def temporary_folder() -> Path:
    """For a user with no home. Code is loaded from it, so it must be that user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    try:
        folder = Path(tempfile.gettempdir(), "linegraph" if user is None else f"linegraph-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError as error:
        raise StoreError(f"There is no folder to write to: {error}. Set LINEGRAPH_HOME and LINEGRAPH_CACHE.") from error
    if user is not None and (found.st_uid != user or found.st_mode & 0o077 or not stat.S_ISDIR(found.st_mode)):
        raise StoreError(f"{folder} is open to other users. Remove it, or set LINEGRAPH_HOME and LINEGRAPH_CACHE.")
    return folder.resolve()
