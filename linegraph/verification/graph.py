"""Is the stored line graph the one that its source implies?"""

import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from linegraph.builders import build
from linegraph.model.arrays import offsets, pair
from linegraph.model.graph import CUSTOM, Header, LineGraph
from linegraph.model.timetable import Timetable
from linegraph.networks import OpenNetwork
from linegraph.reference import TimetableReference
from linegraph.store.generation import first_key
from linegraph.verification.corrections import corrected_rules

HOPS_SAMPLED = 100

Hop = tuple[int, ...]


def reference_of(
    timetable: Timetable, header: Header, first: date | None, days: int | None, span: tuple[int, int] | None = None
) -> TimetableReference:
    settings = header.settings
    return TimetableReference(
        timetable,
        min_transfer=settings.min_transfer,
        walk_radius=settings.walk_radius,
        walk_speed=settings.walk_speed,
        switch_type=2 if settings.switch_type == CUSTOM else settings.switch_type,
        date=first,
        days=days,
        span=span,
    )


class GraphCheck:
    def __init__(self, network: OpenNetwork, random: np.random.Generator) -> None:
        self.network, self.random, self.header = network, random, network.contents.window.header
        self.source = network.contents.timetable if self.header.dated else network.contents.read_source()
        self.stored = network.contents.line_graph()
        self.custom = self.header.settings.switch_type == CUSTOM
        self._first_out = offsets(self.stored.switches.source, self.header.arcs)

    @cached_property
    def reference(self) -> TimetableReference:
        assert isinstance(self.source, Timetable)
        settings = self.header.settings
        return reference_of(
            self.source, self.header, date.fromordinal(settings.date) if settings.date else None, settings.days
        )

    def switches_from(self, arc: int) -> Iterable[tuple[int, int, Any]]:
        """The target, transfers and seconds of each stored switch out of an arc."""
        row = self.stored.switches.select(slice(self._first_out[arc], self._first_out[arc + 1]))
        return zip(row.target.tolist(), (row.flags & 1).tolist(), row.seconds.tolist(), strict=True)

    def problems(self) -> Iterator[str]:
        generation = self.network.generation
        if generation and generation.digest != self.stored.digest():
            yield "The arcs and switches are not those that were loaded: their checksum differs."
        if not self.custom:
            yield from self._differences(build(self.source, self.header.settings))

    def explained(self, problems: list[str]) -> list[str]:
        """A whole network that an earlier release built by rules since corrected is out of date, and not damaged."""
        generation = self.network.generation
        if not (problems and generation and generation.digest == self.stored.digest()):
            return problems
        if not (corrected := corrected_rules(self.source, generation.format)):
            return problems
        return [
            f"An earlier release built this network, and its rule for {' and for '.join(corrected)} has since been "
            f"corrected. Run `linegraph materialise {shlex.quote(generation.name)}` to build it by the present rules."
        ]

    def _key(self, arc: int) -> int:
        return int(arc) + (first_key(self.network.generation.number) if self.network.generation else 0)

    def _differences(self, built: LineGraph) -> Iterator[str]:
        stored = self.stored
        if built.header.arcs != self.header.arcs:
            yield f"There are {self.header.arcs:,} arcs, and the stored source gives {built.header.arcs:,}."
            return
        for name, found, wanted in zip(stored.arcs._fields, stored.arcs, built.arcs, strict=True):
            for arc in np.flatnonzero(found != wanted)[:3]:
                yield f"The arc {self._key(arc)} has {name} {found[arc]}, and the stored source gives {wanted[arc]}."
        wanted_guide = built.guide if len(stored.guide.trip) else replace(built.guide, trip=stored.guide.trip)
        if any(not np.array_equal(values, vars(wanted_guide)[name]) for name, values in vars(stored.guide).items()):
            yield "The guide is not the one that the stored source gives."
        have, want = (pair(each.switches.source, each.switches.target) for each in (stored, built))
        if not np.array_equal(have, want):
            yield f"There are {len(have):,} switches, and the stored source gives {len(want):,}."
            faults = {"should not be there": np.setdiff1d(have, want), "is missing": np.setdiff1d(want, have)}
            for fault, ends in faults.items():
                for each in ends[:3]:
                    yield f"The switch from arc {self._key(each >> 32)} to {self._key(each & 0xFFFFFFFF)} {fault}."
            return
        for name, found, wanted in list(zip(stored.switches._fields, stored.switches, built.switches, strict=True))[2:]:
            for row in np.flatnonzero(found != wanted)[:3]:
                way = f"{self._key(stored.switches.source[row])} to {self._key(stored.switches.target[row])}"
                name = name.replace("flags", "2 × kind + transfers of")
                yield f"The switch from arc {way} has {name} {found[row]}, and the stored source gives {wanted[row]}."

    def against_reference(self) -> Iterator[str]:
        """Every hop, and for a sample of them every hop that can follow, through the waits where there are any."""
        header, arcs, guide, lanes = (
            self.header,
            self.stored.arcs,
            self.stored.guide,
            self.network.contents.window.lane_of,
        )
        departure = arcs.departs.astype(np.int64) + header.window_start
        columns = (arcs.trip, guide.origin[lanes], guide.destination[lanes], departure, departure + arcs.seconds)
        hops: list[Hop] = list(zip(*(column[header.waits :].tolist() for column in columns), strict=True))
        wanted: list[Hop] = [
            (hop.trip, hop.origin, hop.destination, hop.departure, hop.arrival) for hop in self.reference.hops
        ]
        counts = Counter(hops)
        if counts != Counter(wanted):
            yield f"The {len(hops):,} hops are not the reference's {len(wanted):,}."
            return
        number = {hop: position for position, hop in enumerate(wanted)}
        for position in self.random.permutation(len(hops))[:HOPS_SAMPLED].tolist():
            if counts[hops[position]] == 1:  # Twins cannot be told apart.
                found = _best((hops[hop - header.waits], *cost) for hop, *cost in self._onward(header.waits + position))
                allowed = _best((wanted[hop], *cost) for hop, *cost in self.reference.switches(number[hops[position]]))
                if not (found.keys() <= allowed.keys() if self.custom else found == allowed):
                    yield f"The switches out of arc {self._key(header.waits + position)} are not the reference's."

    def _onward(self, hop: int) -> Iterator[tuple[int, int, int]]:
        pending, seen = list(self.switches_from(hop)), set()
        while pending:
            arc, transfers, seconds = pending.pop()
            if arc >= self.header.waits:
                yield arc, transfers, seconds
            elif arc not in seen:
                seen.add(arc)
                pending += [
                    (target, transfers + more, seconds + longer) for target, more, longer in self.switches_from(arc)
                ]


def _best(switches: Iterable[tuple[Any, ...]]) -> dict[Hop, tuple[tuple[int, ...], ...]]:
    """By target, the cost with the fewest transfers and the one with the fewest seconds."""
    costs = defaultdict(list)
    for hop, transfers, seconds in switches:
        costs[hop].append((transfers, seconds))
    return {hop: (min(each), min(cost[::-1] for cost in each)) for hop, each in costs.items()}
