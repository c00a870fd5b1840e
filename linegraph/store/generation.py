"""One immutable load of a network: its description, and where its nodes lie.

Generation `n` is described by the node with key `-n`, and owns the keys from `n * 10**10`, in sections.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from datetime import date
from enum import IntEnum
from typing import Any

import neo4j

from linegraph.model.errors import StoreError
from linegraph.model.graph import Header, Settings
from linegraph.model.report import Finding
from linegraph.store.connection import Connection, code_of, has_vanished

FORMAT = 2
"""The version of the stored layout. A release reads every version up to its own."""

KEYS_PER_GENERATION = 10**10


class Section(IntEnum):
    """Where each kind of node starts among a generation's keys."""

    ARCS = 0
    STOPS = 1_000_000_000
    TRIPS = 2_000_000_000  # A plain graph has its edges here.
    ROUTES = 3_000_000_000
    SERVICES = 4_000_000_000
    RULES = 5_000_000_000  # A plain graph has its turns here.
    RESTRICTIONS = 6_000_000_000
    PATHWAYS = 7_000_000_000
    ENTRANCES = 7_250_000_000
    AGENCIES = 7_500_000_000
    PATTERNS = 7_750_000_000
    LEASE = 8_000_000_000  # One node, which is there only while the generation is loading.
    ARCHIVES = 8_500_000_000
    STREETS = 8_700_000_000
    SHAPES = 8_800_000_000
    NAMES = 8_812_500_000
    GEOMETRY = 8_825_000_000
    ORIGINAL = 8_850_000_000
    NOTES = 8_890_000_000
    CHANGES = 8_900_000_000
    GUIDE = 9_000_000_000


class RetiredError(StoreError):
    """The generation was replaced or dropped while it was being read."""


class DamagedError(StoreError):
    """What is stored is not what was written."""


STAIRS_IN_OLD_REPORTS = "stairs or escalator, which wheelchair=True does not avoid"
"""The words in a report of release 0.2.0 that show a timetable to have stairs. That release stored no `has_stairs`."""


def first_key(generation: int, section: Section = Section.ARCS) -> int:
    """The key of the first node in a section of a generation."""
    return generation * KEYS_PER_GENERATION + section


@dataclass(frozen=True, eq=False)
class Generation:
    """The description of one load of a network. Its nodes never alter, though changes may be stored beside them."""

    name: str
    number: int
    token: str  # Identifies the load. Unlike the number, it does not come round again in a database that was wiped.
    header: Header
    layout: dict[str, Any]  # The sizes of the source's tables and archives, and facts about the source as a whole.
    findings: list[Finding]
    digest: str  # The line graph's SHA-256. It is empty if no line graph is stored.
    format: int = FORMAT
    revision: str = ""  # Identifies the changes that the generation had when this was read.

    def properties(self) -> dict[str, Any]:
        """The properties of the node that describes this generation."""
        return _header_properties(self.header) | {
            "token": self.token,
            "digest": self.digest,
            "first_arc": first_key(self.number),
            "first_station": first_key(self.number, Section.STOPS),
            "first_trip": first_key(self.number, Section.TRIPS),
            "layout": json.dumps(self.layout),
            "report": json.dumps([asdict(finding) for finding in self.findings]),
        }

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Generation":
        """The generation that a node's properties describe. Raises `StoreError` for a format newer than `FORMAT`."""
        if stored["format"] > FORMAT:
            raise StoreError(
                f"The network {stored['name']!r} is stored in format {stored['format']}, and this release knows "
                f"formats up to {FORMAT}. It was left untouched: upgrade linegraph."
            )
        header = _header_in(stored)
        layout = json.loads(stored["layout"])
        layout.setdefault("has_stairs", STAIRS_IN_OLD_REPORTS in stored["report"])
        return cls(
            name=stored["name"],
            number=-stored["key"],
            token=stored["token"],
            header=header,
            layout=layout,
            findings=[Finding(**finding) for finding in json.loads(stored["report"])],
            digest=stored["digest"],
            format=stored["format"],
            revision=stored.get("revision", ""),
        )

    def read(self, connection: Connection, file: str, **parameters: Any) -> neo4j.Record:
        """Run a Cypher file that reads from this generation, and return its one record.

        Raises `RetiredError` if the generation has been replaced or dropped, and is no longer complete.
        """
        try:
            [record] = connection.read(file, generation=self.number, token=self.token, **parameters)
        except StoreError as error:
            # A node that vanishes under a query can fail it in several ways.
            if not code_of(error) or current_revision(connection, self) is not None:
                raise
            record = None
        if record is None or not record["whole"]:
            raise RetiredError(f"The network {self.name!r} was replaced or dropped while it was being read.")
        return record

    def damaged(self, fault: str) -> DamagedError:
        """The error to raise when what is stored of this generation has some fault."""
        return DamagedError(f"The stored network {self.name!r} is damaged: {fault}. Load it again with --replace.")


def current_revision(connection: Connection, generation: Generation) -> str | None:
    """The hash of a generation's changes as stored now, or None if its network no longer points at the generation."""
    try:
        records = connection.read("read/token", name=generation.name)
    except StoreError as error:
        if has_vanished(error):
            return None
        raise
    if records and records[0]["token"] == generation.token:
        return records[0]["revision"]
    return None


def _header_properties(header: Header) -> dict[str, Any]:
    """The fields of a header and of its settings, in one flat dict of properties for a generation's node."""
    properties = asdict(header)
    settings = properties.pop("settings")
    if settings["date"]:
        settings["date"] = date.fromordinal(settings["date"]).isoformat()
    if not header.materialised:
        settings["default_days"] = settings["days"]
        settings["days"] = 0
    return properties | settings


def _header_in(stored: Mapping[str, Any]) -> Header:
    """The header that the properties of a generation's node hold."""
    settings = _fields_in(stored, Settings)
    settings["date"] = date.fromisoformat(stored["date"]).toordinal() if stored.get("date") else None
    settings["days"] = stored.get("default_days", stored.get("days")) or None  # A daily timetable has none.
    header = _fields_in(stored, Header)
    header["settings"] = Settings(**settings)
    return Header(**header)


def _fields_in(stored: Mapping[str, Any], holder: type[Header | Settings]) -> dict[str, Any]:
    """The properties that are named after the fields of a dataclass."""
    return {field.name: stored[field.name] for field in fields(holder) if field.name in stored}
