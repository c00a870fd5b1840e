"""Random towns, and random sets of options to put to them, for the tests that cross options with questions."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from itertools import combinations, pairwise, product
from random import Random

import numpy as np
import pandas as pd

import linegraph
from linegraph.changes import Cancel, Delay
from linegraph.model.earth import written
from linegraph.model.lines import STEPS
from linegraph.model.tables import station_of
from linegraph.model.timetable import DAY, NO_TRANSFER, TIMED
from tests import towns
from tests.routing import generate

MOMENTS = ("depart", "arrive_by", "no moment")
BY_KIND = "transfer_penalty by kind"
ORDER = ("prefer", "transfer_penalty", BY_KIND)
WEIGHTS = ("wait_weight", "walk_weight", "ride_weights")
AS_LOADED = ("walk_speed", "min_transfer")
RESTRICTIONS = (
    "max_duration", "max_transfers", "max_walk", "via", "avoid_stations", "avoid_routes", "avoid_trips", "modes",
    "wheelchair",
)  # fmt: skip
OPTIONS = (*MOMENTS, "date", *ORDER, *WEIGHTS, *AS_LOADED, *RESTRICTIONS, "algorithm", "switch_cost")
CLASHES = (
    *combinations(ORDER, 2),
    *product(["algorithm"], ["ride_weights", BY_KIND]),
    *product(["switch_cost"], [*WEIGHTS, BY_KIND]),
)
"""The pairs of options that do not go together."""

ROUND = 9
"""So many seeds in a row give every option."""

NOT_TAKEN = {
    "route": (),
    "alternatives": ("prefer",),
    "compare": (),
    "departures": (*MOMENTS, *ORDER, *WEIGHTS, "switch_cost"),
    "reach": (),
    "matrix": (),
    "reach until": ("arrive_by", "no moment"),
    "matrix until": ("arrive_by", "no moment"),
    "accessibility": ("max_duration", "prefer"),
    "impact": (),
    "isochrones": ("max_duration", "prefer"),
}
"""By question, the options that it does not take."""


def without(options, *names):
    return {name: value for name, value in options.items() if name not in names}


def names_in(options):
    """The names of some options, among which a penalty by kind has its own."""
    is_by_kind = not np.isscalar(options.get("transfer_penalty", 0))
    return {BY_KIND if is_by_kind and name == "transfer_penalty" else name for name in options}


def goes_by_route(options):
    """Whether some options have costs that the paper's searches do not take."""
    return bool({"ride_weights", BY_KIND} & names_in(options))


PENALTY_ONTO = {"R0": 60, "R1": 900, "R2": linegraph.FORBIDDEN}
"""What a transfer on to each route costs, under the cases' penalties by kind and under their `switch_cost`."""
PENALTY_TABLE = pd.DataFrame({"out_route": list(PENALTY_ONTO), "penalty": [60, 900, "forbidden"]})


def penalty_onto_route(transfers):
    return transfers.out_route.map(PENALTY_ONTO).astype(float)


def wait_and_penalty(pairs):
    return pairs.wait + penalty_onto_route(pairs).where(~pairs.same_trip, 0)


def crossings(names):
    """Each question, with each of some options that it takes."""
    return {(question, name) for question, refused in NOT_TAKEN.items() for name in names if name not in refused}


def option_names(seed):
    """The options that a seed gives. In each round of seeds, every option is dealt to a third of them.

    Of two that clash, one is then taken back.
    """
    round_number, turn = divmod(seed, ROUND)
    random = Random(f"options {round_number}")
    names = [MOMENTS[turn % 3]]
    for name in OPTIONS:
        if name not in MOMENTS and turn in random.sample(range(ROUND), ROUND // 3):
            names.append(name)
    for clash in CLASHES:
        if set(clash) <= set(names):
            names.remove(clash[turn % 2])
    return names


class Town:
    """A random daily table or dated feed, with what a test must know of it to judge a journey.

    A `busy` one is dated, and has many runs on few patterns.
    """

    def __init__(self, random, folder, busy=False, timed_transfers=True, **settings):
        timetable, self.settings = generate.busy(random) if busy else generate.timetable(random, 16)
        self.settings |= {"walk_speed": random.choice([1.25, 0.7]), "walk_radius": random.choice([0, 400, 800])}
        self.settings |= settings
        timetable = towns.with_links(random, towns.spread_out(random, timetable))
        if not timed_transfers:
            rules = timetable.rules
            timetable = replace(timetable, rules=rules[rules.transfer_type != TIMED].reset_index(drop=True))
        if timetable.dated:
            timetable = _running_on(timetable)
        streets = towns.random_streets(random, folder / "town.osm", more_steps=2) if random.random() < 0.8 else None
        self.network = linegraph.read(timetable, streets=streets, **self.settings)
        self.timetable = towns.source_of(self.network)
        self.stop_ids = self.timetable.stops.stop_id.tolist()
        station = station_of(self.timetable.stops)
        self.station_of = {stop: self.stop_ids[station[row]] for row, stop in enumerate(self.stop_ids)}
        self.stations = sorted(set(self.station_of.values()))
        self.trip_ids = sorted(set(self.timetable.trips.trip_id))

    def rule_types(self, here, there):
        """The types of the rules that may cover a transfer from one stop to another."""
        return {
            rule.transfer_type
            for rule in self._rules
            if self.stop_ids[rule.from_stop] in (here, self.station_of[here])
            and self.stop_ids[rule.to_stop] in (there, self.station_of[there])
        }

    @cached_property
    def _rules(self):
        return [rule for rule in self.timetable.rules.itertuples() if rule.transfer_type <= NO_TRANSFER]

    @cached_property
    def pathways(self):
        """The pairs of stops that pathways join."""
        ways = self.timetable.pathways.itertuples()
        return {(self.stop_ids[way.from_stop], self.stop_ids[way.to_stop]) for way in ways}

    @cached_property
    def closed_stops(self):
        """The stops that are marked as not accessible."""
        stops = self.timetable.stops
        return set(stops.stop_id[stops.wheelchair == 2])

    @cached_property
    def accessible_trips(self):
        trips = self.timetable.trips
        return set(trips.trip_id[trips.wheelchair != 2])

    @cached_property
    def steps(self):
        """Each segment of a street with steps, as the set of its two ends in ten-millionths of a degree."""
        streets = self.timetable.streets
        if streets is None:
            return set()
        points = [tuple(point) for point in streets.points.tolist()]
        return {
            frozenset(ends)
            for street in np.flatnonzero(streets.flags & STEPS)
            for ends in pairwise(points[streets.first_point[street] : streets.first_point[street + 1]])
        }


def _running_on(timetable):
    """A dated timetable whose first trip runs for a week more, so that no moment asked about is past its end."""
    services = timetable.services.copy()
    services.loc[0, "end"] += 7
    trips = timetable.trips.copy()
    trips.loc[0, "service"] = 0
    return replace(timetable, services=services, trips=trips)


@dataclass
class Case:
    """Some options for a town, and the places to ask about. A point is written as text, as a matrix labels it."""

    town: Town
    options: dict
    moment: pd.Timestamp  # What `depart`, `arrive_by` or `date` says. With none, it is for the questions that need one.
    origins: list[str]
    destinations: list[str]
    change: Cancel | Delay
    asked: set = field(default_factory=set)
    """Each question that has been asked, with each option that it was given."""

    def ask(self, question, options, *arguments, network=None, **more):
        """Put a question to the town's network, or to another."""
        label = f"{question} until" if "until" in more and question in ("reach", "matrix") else question
        self.asked |= {(label, name) for name in names_in(options)}
        if "depart" not in options and "arrive_by" not in options:
            self.asked.add((label, "no moment"))
        return getattr(network or self.town.network, question)(*arguments, **options, **more)

    def options_for(self, question):
        """Those of the options that a question takes."""
        return without(self.options, *NOT_TAKEN[question])

    def as_given(self, moment):
        """A moment as it is written beside these options: as a bare time if they have a `date`."""
        return moment.strftime("%H:%M:%S") if "date" in self.options else moment

    @property
    def is_backward(self):
        return "arrive_by" in self.options


def random_case(random, town, names):
    """A case with the options named. Where it can, it starts and ends by one trip, so that there is a way."""
    calls = town.timetable.calls
    first, last = (calls.iloc[random.randrange(len(calls))] for _ in range(2))
    if random.random() < 0.5:
        first, last = (calls[calls.trip == first.trip].iloc[row] for row in (0, -1))
    origins = _places(random, town, town.stop_ids[first.stop], may_be_platform="arrive_by" not in names)
    destinations = _places(random, town, town.stop_ids[last.stop], may_be_platform="arrive_by" in names)
    named = [town.station_of[place] for place in (*origins, *destinations) if place in town.station_of]
    via = random.choices([*named, *town.stations], k=random.choice([1, 1, 2]))
    avoidable = [station for station in town.stations if station not in (*named, *via)]
    changed_trip, *other_trips = random.sample(town.trip_ids, len(town.trip_ids))
    moment = _moment(random, town, names, last.arrival + 1800 if "arrive_by" in names else first.departure - 1200)
    written_moment = moment.strftime("%H:%M:%S") if "date" in names else moment
    values = {
        "depart": written_moment,
        "arrive_by": written_moment,
        "date": moment.date(),
        "prefer": random.choice(["time", "transfers"]),
        "transfer_penalty": random.choice([60, 90.5, 7200]),
        "wait_weight": random.choice([0.5, 2]),
        "walk_weight": random.choice([0.5, 3]),
        "ride_weights": random.choice([{"bus": 1.5}, {"R0": 0.5, "R1": 3}]),
        BY_KIND: random.choice([PENALTY_TABLE, penalty_onto_route]),
        "switch_cost": wait_and_penalty,
        "walk_speed": random.choice([0.4, 1.0, 2.0]),
        "min_transfer": random.choice([0, 300, 2000]),
        "max_duration": random.choice([1500, 3600, 6 * 3600, 30 * 3600]),
        "max_transfers": random.choice([0, 1, 2]),
        "max_walk": random.choice([0, 200, 400, 900, 3000]),
        "via": via,
        "avoid_stations": random.sample(avoidable, min(1, len(avoidable))),
        "avoid_routes": [f"R{random.randrange(3)}"],
        "avoid_trips": other_trips[:2],
        "modes": random.choice([["bus"], ["bus"], ["rail"], ["walk"]]),
        "wheelchair": True,
        "algorithm": random.choice(["extended", "pruned"]),
    }
    options = {name.removesuffix(" by kind"): values[name] for name in names if name != "no moment"}
    can_cancel = changed_trip != town.timetable.trips.trip_id[0]
    change = Cancel(changed_trip) if can_cancel and random.random() < 0.5 else Delay(changed_trip, by="10m")
    return Case(town, options, moment, origins, destinations, change)


def _places(random, town, stop, may_be_platform):
    """A stop or its station, perhaps another station, and a point. A matrix has platforms only where it starts."""
    station = town.station_of[stop]
    others = [other for other in town.stations if other != station]
    places = [stop if may_be_platform and random.random() < 0.5 else station]
    places += random.sample(others, min(len(others), random.choice([0, 1])))
    return [*places, written(np.array(towns.random_place(random)))]


def _moment(random, town, names, seconds):
    """A moment near some time of day, in the window or after it. A `date` is never one on which the clocks change."""
    seconds = min((int(seconds) + random.choice([-1200, 0, 1, 1200])) % DAY, DAY - 600)
    if "date" in names and "no moment" in names:
        seconds = 0
    if not town.timetable.dated:
        return pd.Timestamp("2026-01-01") + pd.Timedelta(seconds=seconds)
    day = town.settings["date"] + timedelta(random.choice([0, 2] if "date" in names else [0, 0, 1, 2]))
    return pd.Timestamp(day, tz=generate.ZONE) + pd.Timedelta(seconds=seconds)
