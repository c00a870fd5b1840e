"""Door to door in one Dijkstra, whose nodes are the bends of the streets, the stops and the hops of a timetable.

It keeps each label that no earlier one beats on transfers and on the metres of the walk under way, so one search
serves every order and limit. The transfers are the reference's, which follow the same streets.
"""

import heapq
import math
from collections import defaultdict
from itertools import count

from linegraph.reference.streets import POINT_TO_STREET, STOP_TO_STREET, StreetMap, straight

FIRST, LAST = "first", "last"


class DoorReference:
    """Adds some points to a `TimetableReference`, for the same rider. A step-free one is in a wheelchair.

    A place is a stop's number, or a point's, which count on from those.
    """

    def __init__(self, reference, points):
        timetable = reference.timetable
        wheelchair = reference.transfers.step_free
        self.reference = reference
        self.speed = reference.transfers.walk_speed
        self.longest = reference.transfers.max_walk * self.speed
        self.stops = len(timetable.stops)
        places = [(stop.lat, stop.lon, STOP_TO_STREET) for stop in timetable.stops.itertuples()]
        self.map = StreetMap(timetable.streets, places + [(*point, POINT_TO_STREET) for point in points], wheelchair)
        self.points = range(self.stops, self.stops + len(points))
        self.closed, self.banned = (
            {row for row, value in enumerate(table.wheelchair) if wheelchair and value == 2}
            for table in (timetable.stops, timetable.trips)
        )

    def walk(self, here, there):
        """The seconds between two places, of which one is a point."""
        space = self.map.space
        if self.map.goes_straight(here, there):
            return self._seconds(straight(space[here], space[there]))
        return self._seconds(self.map.along_streets(here, self.longest)[there])

    def walks(self, here, places):
        """The seconds to each of some places that is within one walk. Either they are points, or `here` is one."""
        space = self.map.space
        metres = self.map.along_streets(here, self.longest)
        metres |= {
            there: straight(space[here], space[there]) for there in places if self.map.goes_straight(here, there)
        }
        return {
            there: self._seconds(metres[there])
            for there in places
            if metres.get(there, math.inf) <= self.longest + 1e-6
        }

    def costs(self, origins, depart=None, leaving=(-math.inf, math.inf), longest=math.inf):
        """For each place, the pairs of transfers and seconds that no other beats."""
        reference, hops, streets = self.reference, self.reference.hops, self.map
        until = depart + longest if reference.dated and depart is not None else math.inf
        queue, order, kept, found = [], count(), defaultdict(list), defaultdict(list)

        def push(seconds, transfers, node, metres=0.0, since=0):
            if seconds <= longest and not any(t <= transfers and m <= metres for t, m in kept[node]):
                heapq.heappush(queue, (seconds, transfers, next(order), node, metres, since))

        def arrive(phase, place, transfers, since, metres):
            """At the end of a walk."""
            if metres <= self.longest + 1e-6:
                push(since + self._seconds(metres), transfers, ("ready" if phase == FIRST else "end", place))

        def set_off(place, transfers, since, onward):
            """Only a walk from a point may end at any stop. One between stops leads `onward` to "ready" or "end"."""
            from_point = place >= self.stops
            phase = FIRST if from_point else LAST
            for other in range(len(streets.space)) if from_point else self.points:
                if streets.goes_straight(place, other):
                    arrive(phase, other, transfers, since, straight(streets.space[place], streets.space[other]))
            if (gap := streets.gap[place]) < math.inf:
                push(since + gap / self.speed, transfers, ("street", phase, ("foot", place)), gap, since)
            for stop, walk in () if from_point else reference.transfers.on_foot(place).items():
                push(since + walk, transfers, (onward, stop))

        for place in origins:
            set_off(place, 0, 0, "ready")
        while queue:
            seconds, transfers, _, node, metres, since = heapq.heappop(queue)
            if any(t <= transfers and m <= metres for t, m in kept[node]):
                continue
            kept[node].append((transfers, metres))
            kind, item = node[0], node[-1]
            if kind == "street":
                if item[0] == "foot" and (node[1] == FIRST or item[1] >= self.stops):
                    arrive(node[1], item[1], transfers, since, metres + streets.gap[item[1]])
                for following, more in streets.next_to[item]:
                    if (walked := metres + more) <= self.longest:
                        push(since + walked / self.speed, transfers, ("street", node[1], following), walked, since)
            elif kind == "end":
                found[item].append((transfers, seconds))
            elif kind == "ready":
                push(seconds, transfers, ("end", item))
                for departure, number in reference.boardings(item, until=until) if item not in self.closed else ():
                    wait = 0 if depart is None else reference.wait(depart + seconds, departure)
                    if wait >= 0 and leaving[0] <= departure < leaving[1]:
                        push(seconds + wait + self._length(number), 0, ("hop", number))
            elif kind == "off":
                set_off(item, transfers, seconds, "end")
            elif hops[item].trip not in self.banned:
                hop = hops[item]
                for following, wait in reference.stays(hop):
                    push(seconds + wait + self._length(following), transfers, ("hop", following))
                if hop.alight and hop.destination not in self.closed:
                    push(seconds, transfers, ("off", hop.destination))
                    for following, wait, _ in reference.changes_after(hop, until):
                        if hops[following].origin not in self.closed:
                            push(seconds + wait + self._length(following), transfers + 1, ("hop", following))
        return found

    def _length(self, number):
        return self.reference.hops[number].arrival - self.reference.hops[number].departure

    def _seconds(self, metres):
        return math.ceil(metres / self.speed - 1e-6)


def best(pairs, query):
    """The transfers and seconds that a query asks for, of those given."""
    penalty = query.get("transfer_penalty", 2**40 if query.get("prefer") == "transfers" else 0)
    most, longest = query.get("max_transfers", math.inf), query.get("max_duration", math.inf)
    allowed = (pair for pair in pairs if pair[0] <= most and pair[1] <= longest)
    return min(allowed, key=lambda pair: (pair[1] + penalty * pair[0], pair[0]), default=None)
