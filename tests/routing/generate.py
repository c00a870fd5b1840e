"""Small random timetables and queries. Coarse times make for ties, zero-second hops and changes that just fit."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pandas as pd

from linegraph.model import timetable as model
from linegraph.model.tables import NONE, STOPS, station_of, table
from linegraph.model.walking import MAX_WALK
from linegraph.reference import TimetableReference

ZONE = "America/Los_Angeles"
FIRST_DAYS = (date(2026, 3, 7), date(2026, 10, 31), date(2026, 6, 1))  # The clocks change a day after the first two.
ZONES = (ZONE, "America/Phoenix", "Europe/London", "Australia/Lord_Howe", "Pacific/Kiritimati", "-11:00", "+05:30")


def rows_of(schema, rows):
    return table(schema, **{name: [row[name] for row in rows] for name in (rows[0] if rows else ())})


def timetable(random, trips):
    """A timetable of any kind, and options to load it with."""
    kind = random.choice(["calls", "hops", "dated", "dated"])
    step = random.choice([60, 600]) if kind == "dated" else random.choice([1800, 4 * 3600])
    size = random.randint(3, 3 + trips // 2)
    stops = [
        {
            "stop_id": f"S{n}",
            "parent": NONE,
            "lat": 10 + random.randint(0, 12) / 1000,
            "lon": 10.0,
            "wheelchair": random.choice([0, 1, 1, 2]),
        }
        for n in range(size + 1)
    ]
    if kind == "dated":
        for stop in random.sample(stops[:size], random.randint(0, 3)):
            stop["parent"] = size

    calls, described, patterns = [], [], []
    base = random.choice([0, 8 * 3600, 23 * 3600 + 1800])
    for trip in range(random.randint(2, trips)):
        if patterns and random.random() < 0.4:
            route, pattern = random.choice(patterns)
        else:
            length, bans = 2 if kind == "hops" else random.randint(2, 4), 0.15 * (kind == "dated")
            pattern = [
                (random.randrange(size), random.random() >= bans, random.random() >= bans) for _ in range(length)
            ]
            patterns.append((route := random.randrange(3), pattern))
        now = base + step * random.randint(0, 12)
        for stop, board, alight in pattern:
            leaves = now + step * random.choice([0, 0, 1, 7 * (random.random() < 0.1)])
            calls.append(
                {"trip": trip, "stop": stop, "arrival": now, "departure": leaves, "board": board, "alight": alight}
            )
            now = leaves + step * random.randint(0, 3)
        name = f"T{random.randrange(3) if kind == 'hops' else trip}"
        service = random.choice([0, 0, 1]) if kind == "dated" else NONE
        described.append(
            {"trip_id": name, "route": route, "service": service, "wheelchair": random.choice([0, 1, 1, 2])}
        )

    made = model.Timetable(
        rows_of(STOPS, stops),
        rows_of(model.TRIPS, described),
        rows_of(model.CALLS, calls),
        table(model.ROUTES, route_id=["R0", "R1", "R2"], route_type=[3, 2, 700]),
        joins_by_id=kind == "hops",
    )
    options = {"min_transfer": step * random.choice([0, 1, 2]), "walk_radius": random.choice([0, 0, 250])}
    if kind != "dated":
        return made, options
    first = random.choice(FIRST_DAYS)
    day = first.toordinal()
    repeated = random.sample(range(len(described)), random.choice([0, 0, 1]))
    made = replace(
        made,
        timezone=ZONE,
        services=table(
            model.SERVICES,
            service_id=["all", "some"],
            weekdays=[127, random.randrange(128)],
            start=[day - 1, day],
            end=[day + 2, day + 1],
        ),
        exceptions=table(
            model.EXCEPTIONS, service=[1], date=[day + random.randint(-1, 1)], runs=[random.random() < 0.5]
        ),
        frequencies=rows_of(
            model.FREQUENCIES,
            [{"trip": t, "start": base, "end": base + 4 * step, "headway": 2 * step} for t in repeated],
        ),
        rules=rows_of(
            model.RULES, [rule(random, size, len(described), step) for _ in range(random.randint(0, 2 * trips))]
        ),
    )
    return made, options | {"date": first, "days": random.choice([1, 2, 2])}


def flights(random, trips):
    """A table's timetable with zones, weekdays and runs of days, over a week or two in which some clocks change."""
    size, by_hop = random.randint(3, 6), random.random() < 0.5
    zones = [random.choice(ZONES) for _ in range(size)]
    first = random.choice([*FIRST_DAYS, date(2026, 3, 26), date(2026, 4, 2)])
    calls, described = [], []
    for trip in range(random.randint(3, trips)):
        clock, now = (
            random.choice([model.LOCAL, model.LOCAL, model.FROM_ORIGIN]),
            1800 * random.choice([2, 3, 5, 20, 47]),
        )
        stops = [random.randrange(size) for _ in range(2 if by_hop else random.randint(2, 4))]
        for stop in stops:
            here, there = (pd.Timestamp(first, tz=zones[each]).utcoffset() for each in (stops[0], stop))
            ahead = int((there - here).total_seconds()) * (clock == model.LOCAL)
            leaves = now + 1800 * random.choice([0, 1, 2]) * (calls[-1:] != [] and calls[-1]["trip"] == trip)
            calls.append({"trip": trip, "stop": stop, "arrival": now + ahead, "departure": leaves + ahead})
            now = leaves + 1800 * random.choice([1, 2, 6, 20, 110])
        name = f"T{random.randrange(3) if by_hop else trip}"
        described.append({"trip_id": name, "service": random.randrange(3), "clock": clock, "route": trip % 3})
    day = first.toordinal()
    made = model.Timetable(
        table(STOPS, stop_id=[f"S{n}" for n in range(size)], timezone=zones),
        rows_of(model.TRIPS, described),
        rows_of(model.CALLS, calls),
        table(model.ROUTES, route_id=["R0", "R1", "R2"], route_type=[3, 2, 700]),
        table(
            model.SERVICES,
            service_id=["daily", "weekly", "some"],
            weekdays=[127, 1 << random.randrange(7), random.randrange(128)],
            start=[day - 1, day - 4, day + random.randint(-3, 6)],
            end=[day + 4, day + 12, day + 9],
        ),
        timezone="UTC",
        joins_by_id=by_hop,
        zoned=True,
    )
    return made, {
        "min_transfer": random.choice([0, 1800]),
        "walk_radius": 0,
        "date": first,
        "days": random.choice([1, 2, 7]),
    }


def reference_of(timetable, options, switch_type=2):
    """The reference on every date of a timetable, which no window enters into."""
    every_date = {"date": options["date"] - timedelta(8), "days": 32} if timetable.dated else {}
    return TimetableReference(timetable, switch_type=switch_type, **{"max_walk": MAX_WALK} | options | every_date)


def leaving(reference, options, origin):
    """When a question with no moment may set out: on the window's days, by the origin's clock if a table gave one."""
    if not reference.dated:
        return 0, model.DAY
    zone = reference.zone_at(origin if reference.timetable.zoned else None)
    days = options["date"], options["date"] + timedelta(options["days"])
    return tuple(datetime.combine(day, time(), zone).timestamp() for day in days)


def rule(random, stops, trips, step):
    kind, here = random.choice([0, 1, 2, 2, 2, 3, 4, 4, 5]), random.randint(0, stops)
    made = {"from_stop": here, "to_stop": random.choice([here, random.randint(0, stops)]), "transfer_type": kind}
    for side in ("from", "to"):
        named = "trip" if kind >= 4 else random.choice(["", "", "", "route", "trip"])
        made[f"{side}_route"] = random.randrange(3) if named == "route" else NONE
        made[f"{side}_trip"] = random.randrange(trips) if named == "trip" else NONE
    return made | {"seconds": random.choice([NONE, 0, step, 3 * step])}


def moment(random, reference):
    """A moment near some hop, in the window or not, as the reference counts it and as a user writes it."""
    hop = random.choice(reference.hops)
    seconds = random.choice([hop.departure, hop.arrival]) + random.choice([-1200, -60, 0, 0, 1, 60, 1200])
    if not reference.dated:
        return seconds % model.DAY, (pd.Timestamp(0) + pd.Timedelta(seconds=seconds)).strftime("%H:%M:%S")
    seconds = min(max(seconds, reference.hops[0].departure), reference.hops[-1].departure)
    return seconds, pd.Timestamp(seconds, unit="s", tz=ZONE)


def order_and_limits(random):
    query = dict(
        random.choice(
            [{"prefer": "transfers"}, {"prefer": "time"}, {"transfer_penalty": random.choice([0, 60, 90.5, 7200])}]
        )
    )
    if random.random() < 0.25:
        query["max_duration"] = random.choice([0, 600, 3600, 6 * 3600, 30 * 3600])
    if random.random() < 0.25:
        query["max_transfers"] = random.randint(0, 2)
    return query


def busy(random):
    """A dated timetable with many runs on few patterns, all round the clock and through a change of it.

    Runs overtake, on one day and across midnight, and many are linked in seat, or joined by their ids.
    """
    size, by_hop, step = random.randint(4, 8), random.random() < 0.25, random.choice([600, 1800, 3600])
    stops = [
        {"stop_id": f"S{n}", "parent": NONE, "lat": 10 + random.randint(0, 16) / 1000, "lon": 10.0}
        | {"wheelchair": random.choice([0, 1, 1, 1, 2])}
        for n in range(size + 1)
    ]
    for stop in random.sample(stops[:size], 2):
        stop["parent"] = size
    calls, trips = [], []
    for _ in range(random.randint(3, 7)):
        length, route = 2 if by_hop else random.randint(2, 5), random.randrange(3)
        pattern = [(random.randrange(size), random.random() > 0.1, random.random() > 0.1) for _ in range(length)]
        for _ in range(random.randint(1, 6)):
            now = step * random.randrange(28 * 3600 // step)
            for stop, board, alight in pattern:
                leaves = now + step * random.choice([0, 0, 1])
                call = {"trip": len(trips), "stop": stop, "arrival": now, "departure": leaves}
                calls.append(call | {"board": board, "alight": alight})
                now = leaves + step * random.choice([0, 1, 1, 1, 2, 3, 30 * (random.random() < 0.2)])
            name = f"T{random.randrange(4) if by_hop else len(trips)}"
            trips.append({"trip_id": name, "route": route, "service": random.choice([0, 0, 1, 2])})
            trips[-1]["wheelchair"] = random.choice([0, 1, 1, 1, 2])
    first = random.choice(FIRST_DAYS)
    day, repeated = first.toordinal(), [] if by_hop else random.sample(range(len(trips)), random.randint(0, 2))
    rules = [rule(random, size, len(trips), step) for _ in range(0 if by_hop else random.randint(0, 2 * len(trips)))]
    made = model.Timetable(
        rows_of(STOPS, stops),
        rows_of(model.TRIPS, trips),
        rows_of(model.CALLS, calls),
        table(model.ROUTES, route_id=["R0", "R1", "R2"], route_type=[3, 2, 700]),
        table(
            model.SERVICES,
            service_id=["all", "some", "few"],
            weekdays=[127, random.randrange(128), 1 << random.randrange(7)],
            start=[day - 1, day - 2, day - 3],
            end=[day + 2, day + 4, day + 8],
        ),
        table(model.EXCEPTIONS, service=[0], date=[day + random.randint(0, 4)], runs=[random.random() < 0.5]),
        rows_of(
            model.FREQUENCIES,
            [
                {"trip": trip, "start": start, "end": start + 6 * step, "headway": 2 * step}
                for trip in repeated
                for start in [3600 * random.choice([0, 1, 12, 22])]
            ],
        ),
        rows_of(model.RULES, rules),
        timezone=ZONE,
        joins_by_id=by_hop,
    )
    options = {"min_transfer": step * random.choice([0, 1]), "walk_radius": random.choice([0, 250])}
    return made, options | {"date": first, "days": random.choice([1, 2])}


def filters(random, timetable, spared):
    """Some filters that leave the stations of the stops `spared` alone."""
    stops, station = timetable.stops.stop_id.tolist(), station_of(timetable.stops)
    avoidable = [name for name, its in zip(stops, station, strict=True) if its not in station[spared]]
    choices = {
        "avoid_routes": f"R{random.randrange(3)}",
        "avoid_trips": random.choices(timetable.trips.trip_id.tolist(), k=3),
        "avoid_stations": random.sample(avoidable, min(1, len(avoidable))),
        "modes": "bus",
        "wheelchair": True,
    }
    return {name: value for name, value in choices.items() if random.random() < 0.15}
