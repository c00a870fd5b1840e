"""GTFS-Realtime snapshots from a few words, as the dicts of their JSON."""

import pandas as pd

MONDAY = "2026-06-01"


def instant(clock, day=MONDAY):
    return int(pd.Timestamp(f"{day} {clock}", tz="UTC").timestamp())


def snapshot(*entities, at=None):
    numbered = [{"id": f"e{number}"} | entity for number, entity in enumerate(entities, 1)]
    return {"header": {"gtfs_realtime_version": "2.0", "timestamp": at or instant("07:00")}, "entity": numbered}


def update(trip, *calls, kind="SCHEDULED", more=None, **descriptor):
    described = {"trip_id": trip, "schedule_relationship": kind} | descriptor
    return {"trip_update": {"trip": described, "stop_time_update": list(calls)} | (more or {})}


def call(stop, arrival=None, departure=None, **more):
    """A number is a delay, and a text is a time of day."""
    events = {"arrival": arrival, "departure": departure}
    events = {
        side: {"time": instant(each)} if isinstance(each, str) else {"delay": each}
        for side, each in events.items()
        if each is not None
    }
    return {"stop_id": stop} | events | more


def alert(text, *selectors, effect="OTHER_EFFECT", period=None):
    made = {"header_text": {"translation": [{"text": text}]}, "informed_entity": list(selectors), "effect": effect}
    periods = [dict(zip(("start", "end"), map(instant, period), strict=True))] if period else []
    return {"alert": made | {"active_period": periods}}
