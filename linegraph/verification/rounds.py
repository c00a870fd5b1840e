"""Are a dated network's archives those of its timetable, and does the search in rounds give the reference's answers?"""

from collections.abc import Iterator
from datetime import date

import numpy as np

from linegraph.builders import TransferRules, outline_of, patterns_of, runs_of
from linegraph.model.graph import Names
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.stored import StoredContents
from linegraph.search import Query, Stats, run_rounds
from linegraph.verification.answers import PENALTIES, ROUTES_PER_SOURCE, Comparer
from linegraph.verification.graph import reference_of
from linegraph.verification.kinds import HOPS_IN_HORIZON, reference_costs


class RoundsCheck(Comparer):
    """Checks a dated network's archives, and its answers in rounds."""

    network: TransitNetwork

    def __init__(self, network: TransitNetwork, random: np.random.Generator) -> None:
        super().__init__(network)
        self.random, self.timetable = random, network.contents.timetable

    def problems(self, sources: int) -> list[str]:
        return list(self._archives()) or list(self.answers(sources))

    def _archives(self) -> Iterator[str]:
        """The ways in which the stored archives differ from what the stored timetable gives."""
        contents = self.network.contents
        if not (isinstance(contents, StoredContents) and contents.archived_outline):
            return
        found = vars(contents.names) | vars(contents.outline)
        wanted = vars(Names.of(self.timetable)) | vars(outline_of(self.timetable))
        if contents.has_patterns:
            patterns, pieces = contents.patterns
            pieces.fetch(~pieces.loaded, Stats())
            found |= vars(patterns) | {"times": pieces[:]}
            settings = contents.header.settings
            rules = TransferRules(self.timetable, settings.walk_radius)
            built, times = patterns_of(self.timetable, rules, settings.walking)
            wanted |= vars(built) | {"times": times}
        for name, values in found.items():
            is_table = hasattr(values, "columns")
            if not (values.equals(wanted[name][values.columns]) if is_table else np.array_equal(values, wanted[name])):
                yield f"The archive's `{name}` is not what the stored timetable gives."

    def answers(self, sources: int) -> Iterator[str]:
        network, stations, zero = self.network, self.network.stations, self.network.header.window_start
        if not sources or not (span := self._busy_span()):
            return
        if not network.day_tables.are_exact(*span, Stats()):
            return
        rounds = network.day_tables.covering(*span, Stats())
        first = date.fromordinal(network.dates.day_of(span[0]) - 1)
        reference = reference_of(self.timetable, network.header, first, 4, (span[0], span[1] + 1))
        early = reference.hops[: len(reference.hops) // 4 + 1]
        for number, hop in enumerate(self.random.permutation(len(early))[:sources].tolist()):
            origin = int(stations.station[early[hop].origin])
            query = Query(penalty=PENALTIES[number % 3], moment=span[0] - zero, max_duration=span[1] - span[0])
            wanted, start = reference_costs(reference, query, origin, zero), stations.stops_of(origin)
            for goal in self.random.permutation(sorted(wanted))[:ROUTES_PER_SOURCE].tolist():
                route = run_rounds.route(rounds, query, start, stations.stops_of(goal), np.inf, Stats())
                yield from self.compare_route("a route in rounds", origin, goal, wanted, route)
            yield from self.compare_all(
                "rounds", origin, wanted, run_rounds.reach(rounds, query, start, None, np.inf, Stats())
            )

    def _busy_span(self) -> tuple[int, int] | None:
        """Instants around the start of a random run of the window, with as many hops as the reference can take."""
        header, dates, runs = self.network.header, self.network.dates, runs_of(self.timetable)
        first, days = header.settings.date, header.settings.days
        assert first and days
        service = self.timetable.trips["service"].to_numpy()[runs.trip]
        for day in self.random.permutation(days).tolist():
            if len(starts := runs.start[dates.calendar.running(first + day)[service]]):
                start = header.window_start + day * DAY + int(self.random.choice(starts)) - 300
                return start, start + int(np.clip(HOPS_IN_HORIZON * DAY / dates.hops_on(first + day), 1200, DAY))
        return None
