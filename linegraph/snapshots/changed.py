"""A snapshot with some changes. It is in memory, and never reads a stored switch."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from linegraph.builders import Calendar, bare_header, build, reweighed
from linegraph.builders.kinds import with_dates
from linegraph.builders.patching import patched, patched_outline
from linegraph.builders.transfers import TransferRules
from linegraph.editing import GraphEdits, Original, Overlay, apply
from linegraph.editing.results import Edited
from linegraph.model.arrays import members, offsets, owners
from linegraph.model.changes import Records, revision_of
from linegraph.model.errors import QueryError
from linegraph.model.graph import CUSTOM
from linegraph.model.patterns import Patterns
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.search import Pieces, Stats
from linegraph.snapshots.snapshot import Snapshot, in_memory


class Changing:
    """Some changes, applied to the source of a snapshot as it was before any. `new` is as in `editing.apply`."""

    def __init__(self, snapshot: Snapshot, records: Records, new: Collection[str] = ()) -> None:
        self.under = snapshot.under or snapshot
        self.base = base = self.under.unchanged
        self._edits: Edited | GraphEdits
        if base.header.plain:
            graph = base.read_source()
            assert isinstance(graph, PlainGraph)
            self._edits = GraphEdits(graph, base.stations.find)
            self.records = apply(self._edits, records, new)
        else:
            overlay = Overlay(original_of(base))
            self.records = apply(overlay, records, new)
            self._edits = Edited(overlay)

    def source(self) -> Timetable | PlainGraph:
        """With the changes worked in."""
        edits = self._edits
        return edits.edited() if isinstance(edits, GraphEdits) else edits.whole(self.base.timetable())

    @property
    def is_quick(self) -> bool:
        """Whether the changes can be worked into the patterns that there are."""
        edits, header = self._edits, self.base.header
        return (
            isinstance(edits, Edited)
            and header.dated
            and header.clocked
            and not (self.base.dates.outline.local_clocks or edits.added.on_other_clocks.any())
            and not (edits.frame.joins_by_id or edits.added.joins_by_id)
            and edits.keeps_the_rules
        )

    def snapshot(self) -> Snapshot:
        if self.base.header.settings.switch_type == CUSTOM and self.under.function is None:
            raise QueryError(
                "Changes to this network must be priced by its cost function, which is not stored. Make them in the "
                "process that loaded it, or give the function again with `materialise` first."
            )
        if isinstance(self._edits, GraphEdits):
            made = self._reweighed(self._edits)
        else:
            made = self._patched() if self.is_quick else self._rebuilt()
        made.under, made.records = self.under, self.records
        return made

    def _reweighed(self, edits: GraphEdits) -> Snapshot:
        """Every arc keeps its number, so the ranks of a hierarchy hold for it too."""
        base, function = self.base, self.under.function
        if function is None:
            graph = base.prepared.whole(Stats()).graph
        else:
            arcs = edits.graph.arcs
            arcs = arcs.assign(weight=np.where(edits.weight == FORBIDDEN, arcs["weight"], edits.weight))
            graph = build(replace(edits.graph, arcs=arcs), base.header.settings, function)
        graph = reweighed(graph, edits.weight)
        made = Snapshot(
            graph.header,
            base.names,
            base.findings,
            self.source,
            None,
            function,
            graph,
            geometry=lambda: base.map.geometry,
        )
        made.prepared.before = base.prepared if function is None or base is self.under else None
        return made

    def _rebuilt(self) -> Snapshot:
        header, function, source = self.base.header, self.under.function, self.source()
        if isinstance(source, Timetable) and source.dated and function is None:
            return in_memory(
                source, replace(bare_header(source, header.settings), materialised=header.materialised), None
            )
        graph = build(source, header.settings, function)
        return in_memory(source, graph.header, graph, function)

    def _patched(self) -> Snapshot:
        base, edits = self.base, self._edits
        assert isinstance(edits, Edited)

        def rules_of_change(called: np.ndarray) -> TransferRules:
            return TransferRules(replace(edits.added, streets=base.map.streets), base.header.settings, called)

        old, added = base.derived.steady(Stats()), edits.added
        patterns, times = patched(old.patterns, old.times, added, edits.originals, edits.service_of, rules_of_change)
        outline, found = patched_outline(base.dates.outline, patterns, added), (patterns, Pieces(patterns, times))
        calendar = Calendar(outline.services, outline.exceptions, outline.used)
        return Snapshot(
            with_dates(base.header, calendar, outline.earliest, outline.latest),
            edits.names,
            base.findings,
            self.source,
            outline=outline,
            patterns=lambda: found,
            streets=lambda: base.map.streets,
            shapes=lambda: edits.shapes(base.map.shapes),
            notes=edits.notes,
        )


def with_changes(snapshot: Snapshot, records: Records) -> Snapshot:
    """With those changes in place of any that it has."""
    under = snapshot.under or snapshot
    if revision_of(records) != under.built_in:
        return Changing(under, records).snapshot()
    under.records = records
    return under


def original_of(base: Snapshot) -> Original:
    """Of a snapshot that has no changes. A stored one with patterns reads only the trips that are asked for."""
    if base.editable is None and base.parts and base.patterns:
        frame, excerpt = base.parts()
        base.editable = Original(
            frame, excerpt, lambda stops: _trips_at(base.derived.steady(Stats()).patterns, stops), base.stations.find
        )
    elif base.editable is None:
        whole = base.timetable()
        trip, stop = (whole.calls[name].to_numpy() for name in ("trip", "stop"))
        excerpt = partial(_excerpt, whole, offsets(trip, len(whole.trips)))
        base.editable = Original(
            whole, excerpt, lambda stops: np.unique(trip[np.isin(stop, stops)]), base.stations.find
        )
    return base.editable


def frame_of(snapshot: Snapshot) -> Timetable | None:
    """Its timetable before any change, perhaps without the calls. None for a plain graph."""
    return None if snapshot.header.plain else original_of((snapshot.under or snapshot).unchanged).frame


def _excerpt(whole: Timetable, first_call: np.ndarray, trips: np.ndarray) -> Timetable:
    """`trips` are in rising order."""
    trip, call = members(first_call, trips)
    repeated = whole.frequencies[whole.frequencies["trip"].isin(trips)]
    return replace(
        whole,
        trips=whole.trips.iloc[trips],
        calls=whole.calls.iloc[call].assign(trip=trip),
        frequencies=repeated.assign(trip=np.searchsorted(trips, repeated["trip"])),
    )


def _trips_at(patterns: Patterns, stops: np.ndarray) -> np.ndarray:
    lanes = np.isin(patterns.origin, stops) | np.isin(patterns.destination, stops)
    return patterns.run_trip[members(patterns.first_run, np.unique(owners(patterns.first_lane)[lanes]))[1]]
