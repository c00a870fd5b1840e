"""A small random feed that the test edits itself, a row at a time, and writes out as GTFS."""

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from linegraph.changes import Add, Cancel, Close, Delay, Headway
from tests.routing.generate import FIRST_DAYS, ZONE

STEP = 600


@dataclass
class Trip:
    name: str
    route: str
    direction: int
    dates: set
    calls: list  # Of [stop, arrival, departure, boards, alights].
    repeats: list = field(default_factory=list)  # Of (start, end, headway).

    def starts(self):
        return [each for span in self.repeats for each in range(*span)] or [self.calls[0][2]]

    def run_at(self, start, name, dates):
        shift = start - self.calls[0][2]
        calls = [[stop, arrival + shift, leaves + shift, *rest] for stop, arrival, leaves, *rest in self.calls]
        return Trip(name, self.route, self.direction, set(dates), calls)


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Feed:
    def __init__(self, random):
        self.random, self.first, self.made = random, random.choice(FIRST_DAYS), 0
        self.dates = [self.first + timedelta(day) for day in range(4)]
        self.places = {f"S{n}": 10 + random.randint(0, 20) / 1000 for n in range(random.randint(4, 8))}
        self.platforms = random.sample(sorted(self.places), 2)
        self.trips = [trip for _ in range(random.randint(3, 6)) for trip in self._line(f"R{random.randrange(3)}")]
        self.routes, self.names = ({getattr(trip, key) for trip in self.trips} for key in ("route", "name"))
        kinds = random.choice([[], ["", "route"], ["", "route", "trip", "seat"]])
        self.rules = [self._rule(random.choice(kinds)) for _ in range(6 if kinds else 0)]
        self.options = {"min_transfer": random.choice([0, STEP]), "walk_radius": random.choice([0, 250])}
        self.options |= {"date": self.first, "days": 2}

    def _line(self, route, dates=None):
        random, direction = self.random, self.random.randrange(2)
        stops = random.sample(sorted(self.places), random.randint(2, 4))
        stops += stops[:1] * (random.random() < 0.15)
        for _ in range(random.randint(1, 4)):
            self.made += 1
            now, calls = random.choice([8, 8, 23]) * 3600 + STEP * random.randrange(12), []
            for stop in stops:
                leaves = now + STEP * random.choice([0, 0, 1]) * bool(calls)
                calls.append([stop, now, leaves, True, True])
                now = leaves + STEP * random.randint(1, 3)
            repeats = [(calls[0][2], calls[0][2] + 6 * STEP, 2 * STEP)] * (random.random() < 0.1)
            own = dates or random.choice([self.dates, self.dates, random.sample(self.dates, 2)])
            yield Trip(f"T{self.made}", route, direction, set(own), calls, repeats)

    def _rule(self, kind):
        random = self.random
        one, other = random.choices(self.trips, k=2)
        if kind == "seat":
            return {"from_trip_id": one.name, "to_trip_id": other.name, "transfer_type": 4}
        stop = random.choice(one.calls)[0]
        rule = {"from_stop_id": stop, "to_stop_id": random.choice([stop, random.choice(other.calls)[0]])}
        rule |= {"transfer_type": random.choice([1, 2, 2, 3]), "min_transfer_time": STEP * random.randrange(4)}
        return rule | ({f"from_{kind}_id": one.route if kind == "route" else one.name} if kind else {})

    def change(self):
        """Edit the feed at random, and return the change that should do the same."""
        while True:
            dates = self.random.choice([None, None, self.random.sample(self.dates, self.random.randint(1, 2))])
            edit = self.random.choice([self._cancel, self._delay, self._delay, self._close, self._headway, self._add])
            if change := edit(dates):
                return change

    def _on(self, dates, chosen):
        """The chosen trips that run on some dates, each now parted from its runs on the others."""
        found = []
        for trip in [each for each in self.trips if chosen(each) and each.dates & set(dates or self.dates)]:
            rest = deepcopy(trip)
            trip.dates &= set(dates or self.dates)
            rest.dates -= trip.dates
            self.trips += [rest] * bool(rest.dates)
            found.append(trip)
        return found

    def _cancel(self, dates):
        key, choices = self.random.choice([("name", self.names)] * 3 + [("route", self.routes)])
        named = self.random.choice(sorted(choices))
        for trip in self._on(dates, lambda trip: getattr(trip, key) == named):
            trip.dates = set()
        return Cancel(named, dates=dates) if key == "name" else Cancel(route=named, dates=dates)

    def _delay(self, dates):
        name, seconds = self.random.choice(sorted(self.names)), self.random.choice([1, STEP, 5 * STEP, 3 * 3600])
        stops = [call[0] for call in next(trip for trip in self.trips if trip.name == name).calls]
        station = self.random.choice([None, self.random.choice(stops)])
        first = stops.index(station) if station else 0
        for trip in self._on(dates, lambda trip: trip.name == name):
            for call in trip.calls[first:]:
                call[1:3] = call[1] + seconds, call[2] + seconds
            if not first:
                trip.repeats = [(start + seconds, end + seconds, gap) for start, end, gap in trip.repeats]
        return Delay(name, seconds, station=station, dates=dates)

    def _close(self, dates):
        station = self.random.choice([*self.places, "Hub"])
        for trip in self._on(dates, lambda _: True):
            for call in trip.calls:
                if call[0] in (self.platforms if station == "Hub" else [station]):
                    call[3:] = False, False
        return Close(station, dates=dates)

    def _headway(self, dates):
        route, every, new = self.random.choice(sorted(self.routes)), STEP * self.random.choice([3, 12]), []
        own = [trip for trip in self.trips if trip.route == route]
        for day in dates or self.dates:
            for direction in (0, 1):
                running = [trip for trip in own if day in trip.dates and trip.direction == direction]
                runs = sorted(((start, trip) for trip in running for start in trip.starts()), key=lambda run: run[0])
                if len({start for start, _ in runs}) < len(runs):
                    return None  # Either of two that leave together may be copied.
                for slot in range(runs[0][0], runs[-1][0] + 1, every) if runs else ():
                    nearest = min(runs, key=lambda run: abs(run[0] - slot))[1]
                    new.append(nearest.run_at(slot, f"{nearest.name} at {slot}", [day]))
        for trip in self._on(dates, lambda trip: trip.route == route):
            trip.dates = set()
        self.trips += new
        return Headway(route, every, dates=dates)

    def _add(self, dates):
        if self.random.random() < 0.3:
            self.places[f"New{self.made}"] = 10 + self.random.randint(0, 20) / 1000
        new = list(self._line(self.random.choice(["R0", "Extra"]), dates or self.dates))
        for trip in new:
            trip.repeats = []
        self.places = {
            stop: lat
            for stop, lat in self.places.items()
            if stop[0] == "S" or any(call[0] == stop for trip in self.trips + new for call in trip.calls)
        }
        self.trips += new
        self.names |= {trip.name for trip in new}
        self.routes |= {trip.route for trip in new}
        tables = self.tables(deepcopy(new), rules=[], only_called=True)
        return Add(tables, dates=dates)

    def tables(self, trips=None, rules=None, only_called=False):
        """As GTFS. Where one trip has become several, each has an id of its own and all of its rules."""
        trips, ids = [trip for trip in trips or self.trips if trip.dates], {}
        numbered = []
        for trip in trips:
            ids.setdefault(trip.name, []).append(f"{trip.name}{'+' * len(ids.get(trip.name, ()))}")
            numbered.append((ids[trip.name][-1], trip))
        called = {call[0] for trip in trips for call in trip.calls}
        stops = [(stop, lat, "Hub" * (stop in self.platforms), 0) for stop, lat in self.places.items()]
        stops = [stop for stop in stops if stop[0] in called or not only_called] + [("Hub", 10.01, "", 1)]
        transfers = [
            rule | {"from_trip_id": one, "to_trip_id": other}
            for rule in (self.rules if rules is None else rules)
            for one in (ids.get(rule["from_trip_id"], ()) if "from_trip_id" in rule else [""])
            for other in (ids.get(rule["to_trip_id"], ()) if "to_trip_id" in rule else [""])
        ]
        rows = {
            "agency: agency_name agency_timezone": [("Test", ZONE)],
            "stops: stop_id stop_name stop_lat stop_lon parent_station location_type": [
                (stop, stop, lat, 10, parent, kind) for stop, lat, parent, kind in stops
            ],
            "routes: route_id route_short_name route_type": [(route, route, 3) for route in sorted(self.routes)],
            "trips: trip_id route_id service_id direction_id": [
                (name, trip.route, name, trip.direction) for name, trip in numbered
            ],
            "calendar_dates: service_id date exception_type": [
                (name, date.strftime(day, "%Y%m%d"), 1) for name, trip in numbered for day in sorted(trip.dates)
            ],
            "stop_times: trip_id stop_sequence stop_id arrival_time departure_time pickup_type drop_off_type": [
                (name, number, stop, clock(arrival), clock(leaves), 1 - boards, 1 - alights)
                for name, trip in numbered
                for number, (stop, arrival, leaves, boards, alights) in enumerate(trip.calls)
            ],
            "frequencies: trip_id start_time end_time headway_secs exact_times": [
                (name, clock(start), clock(end), gap, 1) for name, trip in numbered for start, end, gap in trip.repeats
            ],
        }
        tables = {
            head.split(":")[0]: pd.DataFrame(some, columns=head.split()[1:]) for head, some in rows.items() if some
        }
        return tables | ({"transfers": pd.DataFrame(transfers, dtype=object).fillna("")} if transfers else {})

    def questions(self, count):
        """Origins, each with a moment and perhaps an algorithm."""
        for _ in range(count):
            hour = self.random.choice([0, 7, 8, 9, 11, 22, 23])
            moment = f"{self.random.choice(self.dates)}T{hour:02}:{10 * self.random.randrange(6):02}"
            options = {self.random.choice(["depart", "depart", "arrive_by"]): moment}
            options |= {"algorithm": self.random.choice(["auto", "auto", "extended", "pruned"])}
            yield (
                self.random.choice(sorted(self.places)),
                options | {"prefer": self.random.choice(["time", "transfers"])},
            )
