"""What a network says of itself."""

from dataclasses import asdict
from datetime import date
from typing import Any

from linegraph.answers.live import realtime_age
from linegraph.model.changes import Record
from linegraph.model.graph import CUSTOM, Header
from linegraph.networks import OpenNetwork, TransitNetwork


def info_of(network: OpenNetwork) -> dict[str, Any]:
    """A network's sizes, options and reports, as `Network.info` returns them.

    The sizes are those of the line graph as it was built, so they include only the changes that are built into it.
    """
    kept = network.under or network
    header = kept.contents.window.header if kept.header.materialised else kept.header
    generation = kept.generation
    facts = _timetable_facts(kept, header) if isinstance(kept, TransitNetwork) else {"hops": len(kept.names.trips)}
    return {
        "name": generation and generation.name,
        "kind": header.kind,
        "format": generation and generation.format,
        "generation": generation and generation.number,
        "stations": int(kept.stations.is_station.sum()),
        "trips": facts.get("trips"),
        "hops": facts["hops"],
        "arcs": header.arcs,
        "switches": header.switches,
        "form": header.settings.form,
        "switch_cost": "function" if header.settings.switch_type == CUSTOM else facts.get("switch_cost"),
        "min_transfer": facts.get("min_transfer"),
        "walk_radius": facts.get("walk_radius"),
        "walk_speed": facts.get("walk_speed"),
        "sources": sorted(kept.names.trips["feed"].unique()) if kept.has_several_sources else None,
        "streets": facts.get("streets"),
        "timezone": header.timezone,
        "zones": facts.get("zones"),
        "service_start": header.service_start,
        "service_end": header.service_end,
        "date": facts.get("date"),
        "days": facts.get("days"),
        "report": [asdict(finding) for finding in kept.contents.findings],
        "changes": [_change(number, record, kept is network) for number, record in enumerate(network.records, 1)],
        "realtime_age": realtime_age(network),
    }


def _timetable_facts(network: TransitNetwork, header: Header) -> dict[str, Any]:
    """The part of `info` that only a timetable has."""
    settings = header.settings
    streets = network.map.streets
    facts = {
        "trips": int(network.names.trips["trip_id"].nunique()),
        "hops": header.arcs - header.waits,
        "switch_cost": settings.switch_type,
        "min_transfer": settings.min_transfer,
        "walk_radius": settings.walk_radius,
        "walk_speed": settings.walk_speed,
        "streets": None if streets is None else len(streets),
    }
    if settings.date is None:
        return facts if network.header.materialised else facts | {"days": 0}
    return facts | {
        "zones": sorted(set(network.stations.zones)),
        "date": date.fromordinal(settings.date).isoformat(),
        "days": settings.days if network.header.materialised else 0,
    }


def _change(number: int, record: Record, is_built_in: bool) -> dict[str, Any]:
    """One change, as `Network.info` lists it."""
    return {
        "number": number,
        "kind": record.kind,
        "change": record.caption,
        "report": [asdict(finding) for finding in record.findings],
        "built_in": is_built_in,
    }
