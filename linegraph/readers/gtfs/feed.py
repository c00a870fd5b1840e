"""The files of a feed, as sheets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.report import Report
from linegraph.readers.delimited import read_delimited
from linegraph.readers.sheet import Reading, Sheet, plain_name
from linegraph.readers.typed import read_frame

Files = Mapping[str, Callable[[], bytes | pd.DataFrame]]
"""A feed's files by their names without .txt, each with the call that gets its content."""


@dataclass(frozen=True)
class Feed:
    """A GTFS feed that is being read, whose files can be opened as sheets."""

    source: str  # What messages call it.
    members: Files
    reading: Reading

    def optional(self, name: str, needed: str, others: str = "") -> Sheet:
        """Read some columns of the feed's file `name`. If the feed lacks that file, the sheet is empty.

        `needed` lists the columns that the file must have, and `others` the optional columns, separated by spaces.
        """
        columns = f"{needed} {others}".split()
        data = self.members[name]() if name in self.members else b""
        if isinstance(data, bytes):
            sheet = read_delimited(data, f"{name}.txt", {plain_name(column) for column in columns}, self.reading)
        else:
            sheet = read_frame(data, f"{name}.txt", self.reading.report)
        return sheet.named(columns, needed.split())

    def required(self, name: str, needed: str, others: str = "") -> Sheet:
        """Read the `needed` columns, and any of the `others`, of a file that every feed must have."""
        if name not in self.members:
            raise InputError(f"{self.source} has no {name}.txt, which every GTFS feed needs.")
        return self.optional(name, needed, others)

    def glance(self, name: str, columns: str) -> Sheet:
        """Read some columns of a file without reporting its faults. A file that cannot be read is taken as empty."""
        quiet = replace(self, reading=replace(self.reading, report=Report()))
        try:
            return quiet.optional(name, "", columns)
        except InputError:
            return replace(quiet, members={}).optional(name, "", columns)
