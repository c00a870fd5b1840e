"""Random weights, penalties and restrictions, both as a user gives them and as the reference takes them."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import linegraph
from linegraph.model.tables import NONE, station_of
from linegraph.reference import Price, Rider

WEIGHTS = (0, 0.25, 0.5, 1.1, 2, 2.5, 7)
MODE_OF_ROUTE = {"R0": "bus", "R1": "rail", "R2": "bus", "": ""}
MATCHED = ("station", "out_station", "in_stop", "out_stop", "in_route", "out_route", "in_mode", "out_mode")
"""The columns of a kind of transfer by which a random row of penalties may match."""


@dataclass(frozen=True)
class PenaltyRows:
    """Penalties by kind of transfer. The first row that matches wins, and none costs nothing."""

    rows: tuple[tuple[dict, Price], ...]  # The values that a kind must have, and its price.
    per_second_on_foot: int = 0  # Only a function can charge this.

    def price(self, kind):
        """The price of a kind of transfer, which maps its columns to their values."""
        matching = (price for values, price in self.rows if all(kind[name] == values[name] for name in values))
        price = next(matching, Price())
        return price._replace(penalty=price.penalty + self.per_second_on_foot * kind["walk"])

    def __call__(self, kinds):
        """The penalties as a user's function."""
        prices = pd.DataFrame(map(self.price, kinds.to_dict("records")), columns=["penalty", "min_transfer"])
        prices["penalty"] = prices.penalty.replace(math.inf, linegraph.FORBIDDEN)
        return prices if prices.min_transfer.any() else prices.penalty.to_numpy()

    def table(self):
        """The penalties as a user's table."""
        return pd.DataFrame(
            values | {"penalty": "forbidden" if penalty == math.inf else penalty, "min_transfer": least_time or None}
            for values, (penalty, least_time) in self.rows
        )


class Terms:
    """Draws the options of questions about one timetable, and says what they mean."""

    def __init__(self, random, timetable):
        self.random = random
        self.timetable = timetable
        self.ids = timetable.stops.stop_id.tolist()
        self.station = station_of(timetable.stops).tolist()
        self.stations = sorted(set(self.station))
        self._routes = ["" if route == NONE else timetable.routes.route_id[route] for route in timetable.trips.route]
        self._calls = list(zip(timetable.calls.trip, timetable.calls.stop, strict=True))

    def kind(self, in_trip, in_stop, out_trip, out_stop, walk=0):
        """The columns of the kind of transfer from one trip at a stop to another."""
        kind = {"station": self.ids[self.station[in_stop]], "out_station": self.ids[self.station[out_stop]]}
        for side, trip, stop in (("in", in_trip, in_stop), ("out", out_trip, out_stop)):
            route = self._routes[trip]
            kind |= {f"{side}_stop": self.ids[stop], f"{side}_route": route, f"{side}_mode": MODE_OF_ROUTE[route]}
        return kind | {"walk": walk}

    def penalty_rows(self, least=0.125):
        """Some rows of penalties, most of which match two trips at one station. No penalty is between 0 and `least`."""
        random = self.random
        rows = []
        for _ in range(random.randint(1, 6)):
            arriving = random.choice(self._calls)
            at_station = [call for call in self._calls if self.station[call[1]] == self.station[arriving[1]]]
            kind = self.kind(*arriving, *random.choice(random.choice([at_station, at_station, self._calls])))
            values = {name: kind[name] for name in random.sample(MATCHED, random.choice([1, 1, 2, 3])) if kind[name]}
            penalty = random.choice([0, least, 60, 300, 1800, 7200, 100_000, math.inf, math.inf])
            rows.append((values, Price(penalty, random.choice([0, 0, 0, 60, 600, 1800, 3601, 4 * 3600]))))
        if random.random() < 0.5:
            rows.append(({}, Price(random.choice([least, 240]))))
        return PenaltyRows(tuple(rows))

    def ride_weights(self):
        """Weights for a mode or two, or for a route or two, or for a mode and then one of its routes."""
        random = self.random
        names = random.choice([["bus"], ["rail"], ["bus", "rail"], ["R0"], ["R1", "R2"], ["bus", "R2"]])
        return {name: random.choice(WEIGHTS) for name in names}

    def costs(self, by_route=True):
        """Some weights and a penalty or an order. Without `by_route`, they are those that the paper's searches take."""
        random = self.random
        options = {name: random.choice(WEIGHTS) for name in ("wait_weight", "walk_weight") if random.random() < 0.6}
        if by_route and random.random() < 0.4:
            options["ride_weights"] = self.ride_weights()
        if by_route and random.random() < 0.5:
            per_second_on_foot = random.choice([0, 0, 0, 2])
            return options | {"transfer_penalty": replace(self.penalty_rows(), per_second_on_foot=per_second_on_foot)}
        penalty = random.choice([0, 60, 90.5, 1800, 7200])
        return options | random.choice(
            [{"prefer": "transfers"}, {"prefer": "time"}, *[{"transfer_penalty": penalty}] * 2]
        )

    def restrictions(self, spared):
        """Perhaps via stations, limits and filters. The station of the stop `spared` is not avoided."""
        random = self.random
        via = random.choices(self.stations, k=random.choice([0, 0, 0, 1, 1, 2]))
        avoidable = sorted(set(self.stations) - {self.station[spared], *via})
        options = {"via": [self.ids[station] for station in via]} if via else {}
        limits = {
            "max_duration": random.choice([600, 3600, 6 * 3600, 12 * 3600, 30 * 3600]),
            "max_transfers": random.choice([0, 1, 1, 2, 3]),
        }
        filters = {
            "avoid_routes": [f"R{random.randrange(3)}"],
            "avoid_trips": random.choices(self.timetable.trips.trip_id.tolist(), k=2),
            "avoid_stations": [self.ids[station] for station in random.sample(avoidable, min(1, len(avoidable)))],
            "modes": ["bus"],
            "wheelchair": True,
        }
        options |= {name: value for name, value in limits.items() if random.random() < 0.3}
        return options | {name: value for name, value in filters.items() if random.random() < 0.1}

    def as_given(self, options):
        """Some options as a user gives them. Half the time, penalties that can be a table are one."""
        penalty = options.get("transfer_penalty")
        if isinstance(penalty, PenaltyRows) and not penalty.per_second_on_foot and self.random.random() < 0.5:
            return options | {"transfer_penalty": penalty.table()}
        return options

    def rider(self, options, counts_transfers=True):
        """What some options mean, as the reference takes it. `transfer_penalty` is a number or `PenaltyRows`."""
        penalty = options.get("transfer_penalty", 0)
        weights = options.get("ride_weights", {})
        by_trip = [weights.get(route, weights.get(MODE_OF_ROUTE[route], 1)) for route in self._routes]
        prices = {}

        def price(before, after, walk):
            if not isinstance(penalty, PenaltyRows):
                return Price(penalty if counts_transfers else 0)
            transfer = before.trip, before.destination, after.trip, after.origin, walk
            if transfer not in prices:
                prices[transfer] = penalty.price(self.kind(*transfer))
            return prices[transfer]

        avoided = {self.ids.index(station) for station in options.get("avoid_stations", ())}
        banned = self._banned_trips(options)
        not_accessible = set(np.flatnonzero(self.timetable.stops.wheelchair == 2).tolist())
        return Rider(
            wait_weight=options.get("wait_weight", 1),
            walk_weight=options.get("walk_weight", 1),
            ride_weight=lambda hop: by_trip[hop.trip],
            price=price,
            via=[self.ids.index(station) for station in options.get("via", ())],
            may_ride=lambda hop: (
                hop.trip not in banned and not avoided & {self.station[hop.origin], self.station[hop.destination]}
            ),
            closed_stops=not_accessible if options.get("wheelchair") else (),
            max_duration=options.get("max_duration", math.inf),
            max_transfers=options.get("max_transfers", math.inf),
            fewest_transfers_first=options.get("prefer") == "transfers",
        )

    def _banned_trips(self, options):
        return {
            number
            for number, (trip, route) in enumerate(zip(self.timetable.trips.itertuples(), self._routes, strict=True))
            if route in options.get("avoid_routes", ())
            or trip.trip_id in options.get("avoid_trips", ())
            or MODE_OF_ROUTE[route] not in options.get("modes", MODE_OF_ROUTE.values())
            or (options.get("wheelchair") and trip.wheelchair == 2)
        }
