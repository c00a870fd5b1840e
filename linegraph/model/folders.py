"""Where linegraph keeps its files."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from linegraph.model.errors import StoreError


def expanded(path: str | os.PathLike[str]) -> Path:
    """A path with its leading `~` replaced by the home folder.

    A `~` that names no home folder, as in `~$book.xlsx`, is left as it is.
    """
    return Path(os.path.expanduser(path))


def named_folder(path: str | os.PathLike[str], called: str) -> Path:
    """The absolute path of a folder that the user has named for linegraph to write in.

    Raises `StoreError` if the path starts with `~` and the user has no home, as a folder named `~` would be made.
    `called` is what that error calls the path.
    """
    try:
        return Path(path).expanduser().resolve()
    except RuntimeError as error:
        raise StoreError(f"{called} starts with ~, and this user has no home.") from error


def own_folder(variable: str, usual: Callable[[str], Path], part: str) -> Path:
    """The folder for linegraph's own files: the path in the environment `variable`, or else `usual("linegraph")`.

    If the usual folder cannot be written, the subfolder `part` of `temporary_folder()` is used.
    """
    if named := os.environ.get(variable):
        return named_folder(named, variable)
    with suppress(RuntimeError):  # There is no home.
        folder = usual("linegraph")
        if folder.is_absolute() and _can_be_written(folder):
            return folder.resolve()
    return temporary_folder() / part


def temporary_folder() -> Path:
    """Make or find the temporary folder that linegraph uses for a user with no writable home.

    Code is loaded from this folder, so `StoreError` is raised unless it belongs to that user alone.
    """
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
    """Whether a folder is writable. If it does not exist yet, its nearest existing ancestor is tested."""
    existing = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return os.access(existing, os.W_OK)


def _is_private_folder(status: os.stat_result, user: int) -> bool:
    """Whether a file is a real folder that belongs to a user and is closed to all others."""
    return stat.S_ISDIR(status.st_mode) and status.st_uid == user and not status.st_mode & 0o077
