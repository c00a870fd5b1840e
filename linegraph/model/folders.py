"""Where linegraph keeps its files."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from linegraph.model.errors import StoreError


def expanded(path: str | os.PathLike[str]) -> Path:
    """A path with the home folder in place of its `~`. One that stands for no home, as in `~$book.xlsx`, is kept."""
    return Path(os.path.expanduser(path))


def named_folder(path: str | os.PathLike[str], called: str) -> Path:
    """The absolute path of a folder that the user has named for linegraph to write in.

    With no home, a `~` is refused, as it would make a folder of that name. `called` names the path in that error.
    """
    try:
        return Path(path).expanduser().resolve()
    except RuntimeError as error:
        raise StoreError(f"{called} starts with ~, and this user has no home.") from error


def own_folder(variable: str, usual: Callable[[str], Path], part: str) -> Path:
    """A folder for linegraph's own files: the one that an environment variable names, or else the user's usual one.

    If the usual one cannot be written, it is the folder `part` within the temporary one.
    """
    if named := os.environ.get(variable):
        return named_folder(named, variable)
    with suppress(RuntimeError):  # There is no home.
        folder = usual("linegraph")
        if folder.is_absolute() and _can_be_written(folder):
            return folder.resolve()
    return temporary_folder() / part


def temporary_folder() -> Path:
    """A temporary folder for a user with no home. Code is loaded from it, so it must be that user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    try:
        folder = Path(tempfile.gettempdir(), "linegraph" if user is None else f"linegraph-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError as error:
        raise StoreError(f"There is no folder to write to: {error}. Set LINEGRAPH_HOME and LINEGRAPH_CACHE.") from error
    if user is not None and not _is_private_folder(status, user):
        raise StoreError(f"{folder} is open to other users. Remove it, or set LINEGRAPH_HOME and LINEGRAPH_CACHE.")
    return folder.resolve()


def _can_be_written(folder: Path) -> bool:
    """Whether a folder may be written in or, if it does not exist yet, the nearest above it that does."""
    existing = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return os.access(existing, os.W_OK)


def _is_private_folder(status: os.stat_result, user: int) -> bool:
    """Whether a file is a real folder that belongs to a user and is closed to all others."""
    return stat.S_ISDIR(status.st_mode) and status.st_uid == user and not status.st_mode & 0o077
