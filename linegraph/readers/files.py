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

ZIP, GZIP, PARQUET, OLD_EXCEL = b"PK", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
WORKBOOK = PurePosixPath("xl/workbook.xml")
FOLDERS_DEEP = 3
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


@dataclass(frozen=True)
class Archive:
    """A zip within another."""

    path: Path
    read: Callable[[], bytes]

    def __str__(self) -> str:
        return str(self.path)

    def members(self) -> Members:
        return _archive(self.read(), str(self))


@contextmanager
def _explained(file: str) -> Iterator[None]:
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
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{wanted}, not {type(source).__name__}.")
    if "://" in str(source):
        raise InputError("A source is a local file or folder, not an address. Download it first.")
    return expanded(source)


def read_file(path: Path) -> bytes:
    with _explained(str(path)):
        limits.enforce(path.stat().st_size, limits.UNZIPPED_BYTES, f"{path} is {{}} bytes")
        return path.read_bytes()


def read_unzipped(path: Path) -> bytes:
    data = read_file(path)
    return _gunzipped(data, path.name) if data.startswith(GZIP) else data


def start_of(path: Path) -> bytes:
    """The first bytes of a file, out of any gzip or bzip2. It is empty for what cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.read(BYTES_SEARCHED)
        if start.startswith((GZIP, b"BZh")):
            with (gzip.open if start.startswith(GZIP) else bz2.open)(path) as stream:
                return stream.read(BYTES_SEARCHED)
    except (OSError, EOFError, ValueError, zlib.error):
        return b""
    return start


def members_of(path: Path) -> Members | None:
    """The files in a folder or archive, without the litter of archivers. None for any other file, workbooks too."""
    with _explained(str(path)):
        if path.is_dir():
            found = (
                each
                for depth in range(1, FOLDERS_DEEP + 1)
                for each in path.glob("/".join("*" * depth))
                if each.is_file()
            )
            return _tidy({PurePosixPath(each.relative_to(path).as_posix()): partial(read_file, each) for each in found})
    members = _zipped(path)
    if members is None or WORKBOOK in members:
        return None
    inner = list(_inner_archives(members, path).values())
    return (inner[0].members() if len(inner) == 1 else None) or members


def archives_within(path: Path) -> dict[PurePosixPath, Archive]:
    """The zips that are wrapped in another, with at most a licence or the like beside them."""
    return _inner_archives(_zipped(path) or {}, path)


def _zipped(path: Path) -> Members | None:
    with _explained(str(path)):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if not is_zip(file.read(4)):
                return None
    return _archive(read_file(path), str(path))


def _inner_archives(members: Members, path: Path) -> dict[PurePosixPath, Archive]:
    if any(each.suffix.lower() in TABLE_SUFFIXES or each.stem.lower() in ("stop_times", "link") for each in members):
        return {}
    return {
        each: Archive(Path(f"{path}/{each}"), members[each])
        for each in sorted(members)
        if each.suffix.lower() == ".zip"
    }


def folder_with(members: Members, marker: str, source: Path) -> dict[str, Callable[[], bytes]] | None:
    """The files beside the topmost one named `marker`, by lower-case name without .txt or .csv."""
    tables = {member: member.stem.lower() for member in sorted(members) if member.suffix.lower() in (".txt", ".csv")}
    folders = sorted(
        {member.parent for member, name in tables.items() if name == marker}, key=lambda each: (len(each.parts), each)
    )
    if len(folders) > 1 and len(folders[0].parts) == len(folders[1].parts):
        raise InputError(
            f"{source} holds several feeds, such as {folders[0]} and {folders[1]}. Name one of them, or list each."
        )
    return (
        {name: members[member] for member, name in tables.items() if member.parent == folders[0]} if folders else None
    )


def read_table(source: Any, known: Collection[str], reading: Reading, called: str = "the DataFrame") -> Sheet:
    """One table, from a DataFrame or from a file, whose content tells its format."""
    if isinstance(source, pd.DataFrame):
        return read_frame(source, called, reading.report)
    data, file = unpacked(path_of(source))
    if is_zip(data):
        return read_workbook(data, file, known, reading.report)
    if data.startswith(PARQUET):
        return read_parquet(data, file, reading.report)
    return read_delimited(data, file, known, reading)


def unpacked(path: Path) -> tuple[bytes, str]:
    """The bytes of one table, out of any zip or gzip, and its name. What is still a zip is a workbook."""
    return _table_in(read_file(path), path.name, packed=False)


def _table_in(data: bytes, file: str, packed: bool) -> tuple[bytes, str]:
    refuse_other_formats(data, file)
    if data.startswith(GZIP) and not packed:
        return _table_in(_gunzipped(data, file), file, packed=True)
    if is_zip(data) and WORKBOOK not in (members := _archive(data, file)):
        tables = [each for each in members if each.suffix.lower() in TABLE_SUFFIXES] or list(members)
        if len(tables) != 1 or packed:
            if tables and all(each.suffix.lower() == ".xml" for each in tables):
                refuse_other_formats(members[tables[0]](), f"{file}/{tables[0]}")
            listed = ", ".join(map(str, list(members)[:8])) or "nothing"
            raise InputError(
                f"{file} is neither one zipped table nor a GTFS feed with stop_times.txt. It holds {listed}."
            )
        return _table_in(members[tables[0]](), f"{file}/{tables[0]}", packed=True)
    if data.startswith(OLD_EXCEL):
        raise InputError(f"{file} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    return data, file


def is_zip(data: bytes) -> bool:
    return data.startswith((ZIP + b"\3\4", ZIP + b"\5\6"))


def _archive(data: bytes, file: str) -> Members:
    """A member never yields more than the size that it declares, so checking those is enough."""
    with _explained(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    limits.enforce(sum(entry.file_size for entry in entries), limits.UNZIPPED_BYTES, f"{file} unzips to {{}} bytes")

    def read(entry: zipfile.ZipInfo) -> bytes:
        with _explained(f"{file}/{entry.filename}"), archive.open(entry) as member:
            return b"".join(iter(partial(member.read, 2**24), b""))

    return _tidy({PurePosixPath(entry.filename.replace("\\", "/")): partial(read, entry) for entry in entries})


def _gunzipped(data: bytes, file: str) -> bytes:
    """gzip does not declare a large size, so it is measured first, holding nothing."""
    with _explained(file), gzip.open(io.BytesIO(data)) as stream:
        limits.enforce(
            stream.seek(limits.UNZIPPED_BYTES + 1), limits.UNZIPPED_BYTES, f"{file} unzips to at least {{}} bytes"
        )
        return gzip.decompress(data)


def _tidy(members: Members) -> Members:
    return {
        name: read
        for name, read in members.items()
        if not any(part == "__MACOSX" or part.startswith(".") for part in name.parts)
    }
