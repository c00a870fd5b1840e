"""Checks a dated network's archives against its timetable, and its search in rounds against the reference."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from linegraph.builders import TransferRules, outline_of, patterns_of, runs_of
from linegraph.model.graph import CUSTOM, Names
from linegraph.model.timetable import DAY
from linegraph.networks import TransitNetwork
from linegraph.networks.stored import StoredContents
from linegraph.search import Query, Stats, run_rounds
from linegraph.verification.comparing import Comparer, penalty_for
from linegraph.verification.references import HEAD_START, HOPS_IN_HORIZON, reference_costs, reference_of

SHORTEST_SPAN = 1200
"""The fewest seconds that a query in rounds is bounded to."""
REFERENCE_DAYS = 4
"""How many service days the reference takes its hops from, starting on the day before a query."""


class RoundsCheck(Comparer):
    """Checks a dated network's archives, and its answers in rounds."""

    network: TransitNetwork

    def __init__(self, network: TransitNetwork, random: np.random.Generator) -> None:
        super().__init__(network, random)
        self._timetable = network.contents.timetable

    def archive_problems(self) -> Iterator[str]:
        """Report the ways in which the stored archives differ from what the stored timetable gives."""
        contents = self.network.contents
        if not (isinstance(contents, StoredContents) and contents.archived_outline):
            return
        archived = _archived_parts(contents)
        rebuilt = self._rebuilt_parts(contents)
        for name, part in archived.items():
            if not _is_same(part, rebuilt[name]):
                yield f"The archive's `{name}` is not what the stored timetable gives."

    def answer_problems(self, sources: int) -> Iterator[str]:
        """Report the wrong answers in rounds from `sources` random stations, in one random span of the window."""
        span = self._random_span() if sources else None
        if span is None:
            return
        start, end = span
        network = self.network
        if not network.day_tables.are_exact(start, end, Stats()):
            return
        rounds = network.day_tables.covering(start, end, Stats())
        if network.header.settings.switch_type == CUSTOM:  # Its questions start from the costs of Type 2.
            rounds = run_rounds.counting_transfers(rounds)
        day_before = date.fromordinal(network.dates.day_of(start) - 1)
        reference = reference_of(self._timetable, network.header, day_before, REFERENCE_DAYS, (start, end + 1))
        early_hops = reference.hops[: len(reference.hops) // 4 + 1]
        stations = network.stations
        window_start = network.header.window_start
        for number, hop in enumerate(self.random.permutation(len(early_hops))[:sources].tolist()):
            origin = int(stations.station[early_hops[hop].origin])
            query = Query(penalty=penalty_for(number), moment=start - window_start, max_duration=end - start)
            expected = reference_costs(reference, query, origin, window_start)
            origin_stops = stations.stops_of(origin)
            for goal in self.random_goals(expected):
                route = run_rounds.route(rounds, query, origin_stops, stations.stops_of(goal), np.inf, Stats())
                yield from self.compare_route("a route in rounds", origin, goal, expected, route)
            reached = run_rounds.reach(rounds, query, origin_stops, None, np.inf, Stats())
            yield from self.compare_all("rounds", origin, expected, reached)

    def _rebuilt_parts(self, contents: StoredContents) -> dict[str, Any]:
        """The tables and arrays that a network's archives should hold, by name, worked out from its timetable."""
        timetable = self._timetable
        parts = vars(Names.of(timetable)) | vars(outline_of(timetable))
        if contents.has_patterns:
            settings = contents.header.settings
            rules = TransferRules(timetable, settings.walk_radius)
            patterns, times = patterns_of(timetable, rules, settings.walking)
            parts |= vars(patterns) | {"times": times}
        return parts

    def _random_span(self) -> tuple[int, int] | None:
        """Choose a span of time to check, from just before the start of a random run, as two Unix times.

        The span holds about HOPS_IN_HORIZON hops, which the reference can search quickly. Returns None if nothing runs
        in the window.
        """
        header = self.network.header
        dates = self.network.dates
        first_day = header.settings.date
        days = header.settings.days
        assert first_day and days
        runs = runs_of(self._timetable)
        service_of_run = self._timetable.trips["service"].to_numpy()[runs.trip]
        for day in self.random.permutation(days).tolist():
            is_running = dates.calendar.running(first_day + day)[service_of_run]
            run_starts = runs.start[is_running]
            if len(run_starts):
                start = header.window_start + day * DAY + int(self.random.choice(run_starts)) - HEAD_START
                seconds = HOPS_IN_HORIZON * DAY / dates.hops_on(first_day + day)
                return start, start + int(np.clip(seconds, SHORTEST_SPAN, DAY))
        return None


def _archived_parts(contents: StoredContents) -> dict[str, Any]:
    """The tables and arrays in a network's archives, by name. All its running times are read for this."""
    parts = vars(contents.names) | vars(contents.outline)
    if contents.has_patterns:
        patterns, pieces = contents.patterns
        pieces.fetch(~pieces.loaded, Stats())
        parts |= vars(patterns) | {"times": pieces[:]}
    return parts


def _is_same(archived: Any, rebuilt: Any) -> bool:
    """Whether an archived table or array equals the rebuilt one. Only the columns that a table has are compared."""
    if hasattr(archived, "columns"):
        return archived.equals(rebuilt[archived.columns])
    return np.array_equal(archived, rebuilt)
