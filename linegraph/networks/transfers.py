"""A transit network as one rider meets it: the same rides, with the transfers that some walking rules allow."""

from functools import cached_property

import numpy as np

from linegraph.model.errors import QueryError
from linegraph.model.graph import Guide
from linegraph.model.patterns import Patterns
from linegraph.model.penalties import Penalties
from linegraph.model.tables import NONE
from linegraph.model.timetable import TIMED
from linegraph.model.walking import Walking
from linegraph.networks.contents import Contents
from linegraph.networks.day_tables import DayTables
from linegraph.networks.line_graphs import LineGraphs
from linegraph.search import Rounds, SearchGraph, Stats


class LongestWalks:
    """How long a network's walks between stations are, which tells whether a `max_walk` rules any out."""

    def __init__(self, contents: Contents, day_tables: DayTables) -> None:
        self._contents = contents
        self._day_tables = day_tables
        self._has_been_over = False

    def is_first_over(self, max_walk: int) -> bool:
        """Whether some walk between stations takes over `max_walk`, and no earlier call has said so.

        It is true at most once for a network, so that the caller warns only once.
        """
        if self._has_been_over:
            return False
        self._has_been_over = self.any_over(max_walk)
        return self._has_been_over

    def any_over(self, max_walk: int) -> bool:
        """Whether some walk between stations takes over `max_walk` seconds."""
        return self._longest > max_walk or self.any_unrecorded_over(max_walk)

    def any_unrecorded_over(self, max_walk: int) -> bool:
        """Whether some walk that switches and patterns do not record may take over `max_walk` seconds.

        They record no walk for a timed transfer. Nor do they record a rule's time where another rule fits equally
        well and is slower, which can hide a longer walk only if the rule takes at most `min_transfer`.
        """
        if self._longest_timed > max_walk:
            return True
        min_transfer = self._contents.header.settings.walking.min_transfer
        if max_walk >= min_transfer:
            return False
        seconds = self._rules_between_stations["seconds"]
        return bool(((max_walk < seconds) & (seconds <= min_transfer)).any())

    @cached_property
    def _longest(self) -> int:
        """The seconds of the longest walk between two stations, apart from those of timed transfers."""
        contents = self._contents
        lanes: Guide | Patterns
        if contents.has_patterns or not contents.has_line_graph:
            lanes = self._day_tables.any_patterns()
            by_rule = lanes.change_walk
        else:
            lanes = contents.window.guide
            by_rule = self._rules_between_stations["seconds"]
        leaves_station = contents.station[lanes.walk_origin] != contents.station[lanes.walk_destination]
        return int(max(lanes.walk_seconds[leaves_station].max(initial=0), by_rule.max(initial=0)))

    @cached_property
    def _longest_timed(self) -> int:
        """The seconds of the longest walk of a timed transfer, or 0 if none joins two stations."""
        contents = self._contents
        if not contents.may_have_timed_rules or TIMED not in self._rules_between_stations["transfer_type"]:
            return 0
        return contents.transfer_rules.timed_walks.longest_walk(contents.header.settings.walking)

    @cached_property
    def _rules_between_stations(self) -> dict[str, np.ndarray]:
        """The type and the seconds of each rule that joins two stations. A daily timetable has none."""
        contents = self._contents
        columns = "transfer_type", "seconds"
        if not (contents.header.dated and contents.header.has_rules):
            return dict.fromkeys(columns, np.zeros(0, np.int32))
        rules = contents.rules
        station = np.append(contents.station, NONE)
        between = rules[station[rules["from_stop"]] != station[rules["to_stop"]]]
        return {name: between[name].to_numpy() for name in columns}


class Transfers:
    """A transit network as one set of walking rules makes it: it gives engines their patterns and line graph.

    `TransitNetwork.transfers` makes one, which is cheap.
    """

    def __init__(
        self, contents: Contents, day_tables: DayTables, graphs: LineGraphs, longest: LongestWalks, walking: Walking
    ) -> None:
        self._day_tables = day_tables
        self._graphs = graphs
        built_for = contents.header.settings.walking
        if walking.step_free and not (contents.streets and contents.streets.has_steps):
            walking = walking._replace(step_free=False)
        has_same_times = walking._replace(max_walk=None) == built_for
        if has_same_times and (walking.max_walk is None or not longest.any_over(walking.max_walk)):
            walking = built_for
        self.walking = walking
        """The rules, without those that make no difference here."""
        self.are_as_built = walking == built_for
        self.fit_the_window = has_same_times and (
            walking.max_walk is None or not longest.any_unrecorded_over(walking.max_walk)
        )
        """Whether the window's own switches serve, once those with too long a walk are left out."""
        if not (self.fit_the_window or graphs.can_build):
            raise QueryError(
                f"{_cause(walking, built_for)} changes the walks between stops, and pricing those "
                "needs the network's cost function, which is not stored. Ask in the process that loaded it."
            )

    def rounds(self, start: int, end: int, stats: Stats, penalties: Penalties | None = None) -> Rounds:
        """The patterns on the days between two instants, with the transfers that these walking rules allow.

        With `penalties`, `graph.penalty` has what each transfer costs.
        """
        rounds = self._day_tables.covering(start, end, stats)
        if not self.are_as_built:
            rounds = self._day_tables.with_walking(rounds, self.walking)
        return rounds if penalties is None else self._day_tables.with_penalties(rounds, penalties)

    def window(self) -> SearchGraph:
        """The window's line graph, with the transfers that these walking rules allow.

        It is built anew only if leaving out the network's longer walks is not enough.
        """
        if self.fit_the_window:
            return self._graphs.window(self.walking.max_walk)
        return self._graphs.built(self.walking, self._graphs.window_span)


def _cause(walking: Walking, built_for: Walking) -> str:
    """The option in which `walking` differs from the rules that a network was `built_for`, to start an error."""
    if walking.step_free:
        return "wheelchair"
    if walking.speed != built_for.speed:
        return "This walk_speed"
    return "This min_transfer" if walking.min_transfer != built_for.min_transfer else "This max_walk"
