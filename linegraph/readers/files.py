"""Opens what the user points at: a file, a folder or a zip archive."""

import bz2
import gzip
import io
import lzma
import os
import struct
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.model.folders import expanded
from linegraph.readers.delimited import read_delimited
from linegraph.readers.formats import BYTES_SEARCHED, refuse_other_formats
from linegraph.readers.sheet import Reading, Sheet
from linegraph.readers.typed import read_frame, read_parquet, read_workbook

Members = dict[PurePosixPath, Callable[[], bytes]]
"""The files of a folder or archive, each with the call that reads it."""

# How files of each format start.
ZIP = b"PK"
GZIP = b"\x1f\x8b"
BZIP2 = b"BZh"
PARQUET = b"PAR1"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

WORKBOOK = PurePosixPath("xl/workbook.xml")
"""The member that shows a zip to be an .xlsx file."""
FOLDERS_DEEP = 3
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


@dataclass(frozen=True)
class Archive:
    """A zip file that lies within another."""

    path: Path
    read: Callable[[], bytes]

    def __str__(self) -> str:
        return str(self.path)

    def members(self) -> Members:
        """Open the zip, and list its files."""
        return _zip_members(self.read(), str(self))


@contextmanager
def _as_input_error(file: str) -> Iterator[None]:
    """Turn a failure to read or unpack a file into an InputError that names it."""
    try:
        yield
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        struct.error,
    ) as error:
        raise InputError(f"Cannot read {file}: {getattr(error, 'strerror', None) or error}.") from None


def path_of(source: Any, wanted: str = "A source is a path, a DataFrame or a networkx graph") -> Path:
    """The local path that the user gave as a source.

    Raises `InputError` for a URL or a value that is no path. In the second case the message starts with `wanted`.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{wanted}, not {type(source).__name__}.")
    if "://" in str(source):
        raise InputError("A source is a local file or folder, not an address. Download it first.")
    return expanded(source)


def read_file(path: Path) -> bytes:
    """Read a file's bytes, refusing one that is too large."""
    with _as_input_error(str(path)):
        limits.enforce(path.stat().st_size, limits.UNZIPPED_BYTES, f"{path} is {{}} bytes")
        return path.read_bytes()


def read_unzipped(path: Path) -> bytes:
    """Read a file's bytes, unpacking them if they are gzipped."""
    data = read_file(path)
    return _gunzipped(data, path.name) if data.startswith(GZIP) else data


def start_of(path: Path) -> bytes:
    """The first bytes of a file, after unpacking any gzip or bzip2. The result is empty if it cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.read(BYTES_SEARCHED)
        if not start.startswith((GZIP, BZIP2)):
            return start
        with gzip.open(path) if start.startswith(GZIP) else bz2.open(path) as stream:
            return stream.read(BYTES_SEARCHED)
    except (OSError, EOFError, ValueError, zlib.error):
        return b""


def members_of(path: Path) -> Members | None:
    """The files in a folder or zip, or None for any other file, including an .xlsx workbook.

    If a zip only wraps one other zip, the files of that inner zip are returned.
    """
    with _as_input_error(str(path)):
        if path.is_dir():
            return _folder_members(path)
    members = _members_if_zip(path)
    if members is None or WORKBOOK in members:
        return None
    inner = list(_inner_archives(members, path).values())
    if len(inner) == 1:
        return inner[0].members() or members
    return members


def _folder_members(folder: Path) -> Members:
    """The files in a folder and its subfolders, down to FOLDERS_DEEP."""
    members: Members = {}
    for depth in range(1, FOLDERS_DEEP + 1):
        for path in folder.glob("/".join(["*"] * depth)):
            if path.is_file():
                members[PurePosixPath(path.relative_to(folder).as_posix())] = partial(read_file, path)
    return _without_litter(members)


def archives_within(path: Path) -> dict[PurePosixPath, Archive]:
    """The zips inside a zip file, by their paths in it.

    The result is empty if `path` is no zip, or holds a table or a feed itself. Other files, such as a licence, are
    ignored.
    """
    return _inner_archives(_members_if_zip(path) or {}, path)


def _members_if_zip(path: Path) -> Members | None:
    """The files in a zip file, or None if the path is no zip file."""
    with _as_input_error(str(path)):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if not is_zip(file.read(4)):
                return None
    return _zip_members(read_file(path), str(path))


def _inner_archives(members: Members, path: Path) -> dict[PurePosixPath, Archive]:
    """The zips among the `members` of the zip at `path`, or none if that zip holds a table or a feed itself."""
    for member in members:
        if member.suffix.lower() in TABLE_SUFFIXES or member.stem.lower() in ("stop_times", "link"):
            return {}
    return {
        member: Archive(Path(f"{path}/{member}"), members[member])
        for member in sorted(members)
        if member.suffix.lower() == ".zip"
    }


def folder_with(members: Members, marker: str, source: Path) -> dict[str, Callable[[], bytes]] | None:
    """The tables of the topmost folder that has a table named `marker`, such as `stop_times`, or None.

    The result maps each table's lower-case name, without .txt or .csv, to the call that reads it. Raises `InputError`
    if several such folders are equally near the top.
    """
    names = {member: member.stem.lower() for member in sorted(members) if member.suffix.lower() in (".txt", ".csv")}
    marked = {member.parent for member, name in names.items() if name == marker}
    if not marked:
        return None
    topmost, *others = sorted(marked, key=lambda folder: (len(folder.parts), folder))
    if others and len(others[0].parts) == len(topmost.parts):
        raise InputError(
            f"{source} holds several feeds, such as {topmost} and {others[0]}. Name one of them, or list each."
        )
    return {name: members[member] for member, name in names.items() if member.parent == topmost}


def read_table(source: Any, known: Collection[str], reading: Reading, called: str = "the DataFrame") -> Sheet:
    """Read one table from a DataFrame, or from a file whose content tells its format.

    The `known` column names help to find the header. `called` is what messages call a DataFrame.
    """
    if isinstance(source, pd.DataFrame):
        return read_frame(source, called, reading.report)
    data, file = unpacked(path_of(source))
    if is_zip(data):
        return read_workbook(data, file, known, reading.report)
    if data.startswith(PARQUET):
        return read_parquet(data, file, reading.report)
    return read_delimited(data, file, known, reading)


def unpacked(path: Path) -> tuple[bytes, str]:
    """The bytes and the name of the single table in a file, after unpacking any zip or gzip.

    If the returned bytes are still a zip, they are an .xlsx workbook.
    """
    return _table_in(read_file(path), path.name, was_packed=False)


def _table_in(data: bytes, file: str, was_packed: bool) -> tuple[bytes, str]:
    """The bytes and the name of the single table in a file's `data`, after unpacking any zip or gzip.

    Only one layer is unpacked: `was_packed` says that `data` has already come out of an archive.
    """
    refuse_other_formats(data, file)
    if data.startswith(OLD_EXCEL):
        raise InputError(f"{file} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if data.startswith(GZIP) and not was_packed:
        return _table_in(_gunzipped(data, file), file, was_packed=True)
    if not is_zip(data):
        return data, file
    members = _zip_members(data, file)
    if WORKBOOK in members:
        return data, file
    tables = [member for member in members if member.suffix.lower() in TABLE_SUFFIXES] or list(members)
    if len(tables) == 1 and not was_packed:
        return _table_in(members[tables[0]](), f"{file}/{tables[0]}", was_packed=True)
    if tables and all(member.suffix.lower() == ".xml" for member in tables):
        refuse_other_formats(members[tables[0]](), f"{file}/{tables[0]}")
    listed = ", ".join(map(str, list(members)[:8])) or "nothing"
    raise InputError(f"{file} is neither one zipped table nor a GTFS feed with stop_times.txt. It holds {listed}.")


def is_zip(data: bytes) -> bool:
    """Whether some bytes start as a zip archive does, even an empty one."""
    return data.startswith((ZIP + b"\3\4", ZIP + b"\5\6"))


def _zip_members(data: bytes, file: str) -> Members:
    """The files in the bytes of a zip. The zip is refused if its unzipped size is over the limit."""
    with _as_input_error(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    # A member never yields more than the size that it declares, so checking those is enough.
    limits.enforce(sum(entry.file_size for entry in entries), limits.UNZIPPED_BYTES, f"{file} unzips to {{}} bytes")

    def read(entry: zipfile.ZipInfo) -> bytes:
        with _as_input_error(f"{file}/{entry.filename}"), archive.open(entry) as member:
            pieces = iter(partial(member.read, 2**24), b"")
            return b"".join(pieces)

    return _without_litter(
        {PurePosixPath(entry.filename.replace("\\", "/")): partial(read, entry) for entry in entries}
    )


def _gunzipped(data: bytes, file: str) -> bytes:
    """Unpack gzipped bytes, refusing them if their unpacked size is over the limit."""
    with _as_input_error(file), gzip.open(io.BytesIO(data)) as stream:
        # gzip does not declare a large size, so it is measured first, holding nothing.
        size = stream.seek(limits.UNZIPPED_BYTES + 1)
        limits.enforce(size, limits.UNZIPPED_BYTES, f"{file} unzips to at least {{}} bytes")
        return gzip.decompress(data)


def _without_litter(members: Members) -> Members:
    """Leave out hidden files, and those that macOS adds to an archive."""
    return {
        name: read
        for name, read in members.items()
        if not any(part == "__MACOSX" or part.startswith(".") for part in name.parts)
    }
