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
from linegraph.store.connection import Connection, code_of

FORMAT = 2
"""The version of the stored layout. A release reads every version up to its own."""

KEYS_PER_GENERATION = 10**10


class Section(IntEnum):
    """Where each kind of node starts among a generation's keys."""

    ARCS = 0
    STOPS = 1_000_000_000
    TRIPS = 2_000_000_000  # Or a plain graph's edges.
    ROUTES = 3_000_000_000
    SERVICES = 4_000_000_000
    RULES = 5_000_000_000  # Or a plain graph's turns.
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
"""Release 0.2.0 stored no `has_stairs`, and these words in its report are the only record of it."""


def first_key(generation: int, section: Section = Section.ARCS) -> int:
    return generation * KEYS_PER_GENERATION + section


@dataclass(frozen=True, eq=False)
class Generation:
    name: str
    number: int
    token: str  # Unlike the number, it does not come round again in a database that has been wiped.
    header: Header
    layout: dict[str, Any]  # The sizes of the source's tables, and what is said of it as a whole.
    findings: list[Finding]
    digest: str
    format: int = FORMAT
    revision: str = ""  # Of its changes, when this was read.

    def properties(self) -> dict[str, Any]:
        described = asdict(self.header)
        settings = described.pop("settings")
        settings["date"] = settings["date"] and date.fromordinal(settings["date"]).isoformat()
        if not self.header.materialised:
            settings |= {"days": 0, "default_days": settings["days"]}
        return (
            described
            | settings
            | {
                "token": self.token,
                "digest": self.digest,
                "first_arc": first_key(self.number),
                "first_station": first_key(self.number, Section.STOPS),
                "first_trip": first_key(self.number, Section.TRIPS),
                "layout": json.dumps(self.layout),
                "report": json.dumps([asdict(finding) for finding in self.findings]),
            }
        )

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Generation":
        if stored["format"] > FORMAT:
            raise StoreError(
                f"The network {stored['name']!r} is stored in format {stored['format']}, and this release knows "
                f"formats up to {FORMAT}. It was left untouched: upgrade linegraph."
            )
        settings: dict[str, Any] = {each.name: stored[each.name] for each in fields(Settings) if each.name in stored}
        settings["date"] = stored.get("date") and date.fromisoformat(settings["date"]).toordinal()
        settings["days"] = stored.get("default_days", stored.get("days"))
        described: dict[str, Any] = {field.name: stored[field.name] for field in fields(Header) if field.name in stored}
        described["settings"] = Settings(**settings)
        layout = json.loads(stored["layout"])
        layout.setdefault("has_stairs", STAIRS_IN_OLD_REPORTS in stored["report"])
        return cls(
            stored["name"],
            -stored["key"],
            stored["token"],
            Header(**described),
            layout,
            [Finding(**finding) for finding in json.loads(stored["report"])],
            stored["digest"],
            stored["format"],
            stored.get("revision", ""),
        )

    def read(self, connection: Connection, file: str, **parameters: Any) -> neo4j.Record:
        """Run a read that ends by checking that this generation is still whole."""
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
        return DamagedError(f"The stored network {self.name!r} is damaged: {fault}. Load it again with --replace.")


def current_revision(connection: Connection, generation: Generation) -> str | None:
    """That of its changes, or None if the network is no longer this generation."""
    try:
        found = connection.read("read/token", name=generation.name)
    except StoreError as error:
        if code_of(error).endswith("EntityNotFound"):
            return None
        raise
    return found[0]["revision"] if found and found[0]["token"] == generation.token else None
