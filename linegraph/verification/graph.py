"""Checks that a stored line graph is the one that its source implies."""

import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linegraph.builders import build
from linegraph.model.arrays import offsets, pair
from linegraph.model.graph import CUSTOM, Arcs, Guide, Switches
from linegraph.networks import OpenNetwork
from linegraph.store.generation import first_key
from linegraph.verification.corrections import corrected_rules

ROWS_SHOWN = 3
"""The most arcs or switches that are reported for one kind of fault."""


class GraphCheck:
    """Compares a network's whole stored line graph with a line graph built afresh from the network's source."""

    def __init__(self, network: OpenNetwork) -> None:
        contents = network.contents
        self.network = network
        self.header = contents.window.header
        self.source = contents.timetable if self.header.dated else contents.read_source()
        self.stored = contents.line_graph()
        self.has_custom_costs = self.header.settings.switch_type == CUSTOM
        self._first_out = offsets(self.stored.switches.source, self.header.arcs)

    def switches_from(self, arc: int) -> Iterable[tuple[int, int, Any]]:
        """The target, transfers and seconds of each stored switch out of an arc."""
        switches = self.stored.switches.select(slice(self._first_out[arc], self._first_out[arc + 1]))
        transfers = switches.flags & 1
        return zip(switches.target.tolist(), transfers.tolist(), switches.seconds.tolist(), strict=True)

    def key_of(self, arc: int) -> int:
        """The number by which a report names an arc: its key in Neo4j or, in memory, its id."""
        generation = self.network.generation
        first = first_key(generation.number) if generation else 0
        return first + int(arc)

    def problems(self) -> Iterator[str]:
        """Report how the stored line graph differs from its checksum at load time, and from a fresh build.

        A line graph that a cost function priced cannot be rebuilt, so only its checksum is checked.
        """
        generation = self.network.generation
        if generation and generation.digest != self.stored.digest():
            yield "The arcs and switches are not those that were loaded: their checksum differs."
        if self.has_custom_costs:
            return
        built = build(self.source, self.header.settings)
        if built.header.arcs != self.header.arcs:
            yield f"There are {self.header.arcs:,} arcs, and the stored source gives {built.header.arcs:,}."
            return
        yield from self._arc_differences(built.arcs)
        yield from self._guide_differences(built.guide)
        yield from self._switch_differences(built.switches)

    def explained(self, problems: list[str]) -> list[str]:
        """Return `problems`, or advice to rebuild in their place if the network is out of date rather than damaged.

        A network is out of date if its checksum holds, and an earlier release built it by rules that have since been
        corrected.
        """
        generation = self.network.generation
        if not (problems and generation and generation.digest == self.stored.digest()):
            return problems
        corrected = corrected_rules(self.source, generation.format)
        if not corrected:
            return problems
        return [
            f"An earlier release built this network, and its rule for {' and for '.join(corrected)} has since been "
            f"corrected. Run `linegraph materialise {shlex.quote(generation.name)}` to build it by the present rules."
        ]

    def _arc_differences(self, built: Arcs) -> Iterator[str]:
        """Report the stored arcs that differ in some column from those built afresh."""
        for name, actual, expected in zip(Arcs._fields, self.stored.arcs, built, strict=True):
            for arc in np.flatnonzero(actual != expected)[:ROWS_SHOWN]:
                key = self.key_of(arc)
                yield f"The arc {key} has {name} {actual[arc]}, and the stored source gives {expected[arc]}."

    def _guide_differences(self, built: Guide) -> Iterator[str]:
        """Report if the stored guide differs from the freshly `built` guide. A missing `trip` column is accepted."""
        stored = self.stored.guide
        if not len(stored.trip):
            built = replace(built, trip=stored.trip)
        if not all(np.array_equal(values, getattr(built, name)) for name, values in vars(stored).items()):
            yield "The guide is not the one that the stored source gives."

    def _switch_differences(self, built: Switches) -> Iterator[str]:
        """Report the stored switches that are extra or missing, compared with the freshly `built` switches.

        If both have the same pairs of arcs, report the switches whose values differ instead.
        """
        stored = self.stored.switches
        stored_ends = pair(stored.source, stored.target)
        built_ends = pair(built.source, built.target)
        if not np.array_equal(stored_ends, built_ends):
            yield f"There are {len(stored_ends):,} switches, and the stored source gives {len(built_ends):,}."
            yield from self._faulty_switches(np.setdiff1d(stored_ends, built_ends), "should not be there")
            yield from self._faulty_switches(np.setdiff1d(built_ends, stored_ends), "is missing")
            return
        for name, actual, expected in zip(Switches._fields, stored, built, strict=True):
            if name in ("source", "target"):
                continue
            caption = "2 × kind + transfers of" if name == "flags" else name
            for row in np.flatnonzero(actual != expected)[:ROWS_SHOWN]:
                switch = self._switch_named(stored.source[row], stored.target[row])
                yield f"{switch} has {caption} {actual[row]}, and the stored source gives {expected[row]}."

    def _faulty_switches(self, paired_ends: np.ndarray, fault: str) -> Iterator[str]:
        """Report `fault` for the first few switches in `paired_ends`, each a source and target packed by `pair`."""
        for ends in paired_ends[:ROWS_SHOWN]:
            source, target = divmod(int(ends), 2**32)
            yield f"{self._switch_named(source, target)} {fault}."

    def _switch_named(self, source: int, target: int) -> str:
        """The words with which a report about the switch between two arcs begins."""
        return f"The switch from arc {self.key_of(source)} to {self.key_of(target)}"
