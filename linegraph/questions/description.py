"""What a network says of itself."""

from dataclasses import asdict
from typing import Any

from linegraph.model.changes import Record
from linegraph.model.graph import CUSTOM
from linegraph.questions.kinds import kind_of
from linegraph.questions.live import realtime_age
from linegraph.snapshots.snapshot import Snapshot


def info_of(snapshot: Snapshot) -> dict[str, Any]:
    """The sizes are those of the line graph that is kept, which has only the changes that were built in."""
    changes = [_described(number, record) for number, record in enumerate(snapshot.records, 1)]
    age, is_built, snapshot = realtime_age(snapshot), snapshot.under is None, snapshot.under or snapshot
    kind = kind_of(snapshot)
    header, generation, facts = kind.sizes(), snapshot.generation, kind.facts()
    return {
        "name": generation and generation.name,
        "kind": header.kind,
        "format": generation and generation.format,
        "generation": generation and generation.number,
        "stations": int(snapshot.stations.is_station.sum()),
        "trips": facts.get("trips"),
        "hops": facts["hops"],
        "arcs": header.arcs,
        "switches": header.switches,
        "form": header.settings.form,
        "switch_cost": "function" if header.settings.switch_type == CUSTOM else facts.get("switch_cost"),
        "min_transfer": facts.get("min_transfer"),
        "walk_radius": facts.get("walk_radius"),
        "walk_speed": facts.get("walk_speed"),
        "sources": sorted(set(snapshot.names.trips["feed"].unique())) if snapshot.several else None,
        "streets": None if header.plain else snapshot.map.streets and len(snapshot.map.streets),
        "timezone": header.timezone,
        "zones": facts.get("zones"),
        "service_start": header.service_start,
        "service_end": header.service_end,
        "date": facts.get("date"),
        "days": facts.get("days"),
        "report": [asdict(finding) for finding in snapshot.findings],
        "changes": [each | {"built_in": is_built} for each in changes],
        "realtime_age": age,
    }


def _described(number: int, record: Record) -> dict[str, Any]:
    return {
        "number": number,
        "kind": record.kind,
        "change": record.caption,
        "report": list(map(asdict, record.findings)),
    }
