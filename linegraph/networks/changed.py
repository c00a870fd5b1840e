"""A network with some changes. It is in memory, and never reads a stored switch."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.builders import Calendar, CostFunction, TransferRules, bare_header, build, reweighed
from linegraph.builders.kinds import with_dates
from linegraph.builders.patching import patched, patched_outline
from linegraph.editing import GraphEdits, Overlay, apply
from linegraph.editing.results import Edited
from linegraph.model.changes import Records, revision_of
from linegraph.model.errors import QueryError
from linegraph.model.geometry import Geometry
from linegraph.model.graph import LineGraph
from linegraph.model.lines import Shapes, Streets
from linegraph.model.plain import FORBIDDEN, PlainGraph
from linegraph.model.timetable import Timetable
from linegraph.networks import GraphNetwork, OpenNetwork, TransitNetwork, opened
from linegraph.networks.contents import Contents, MemoryContents
from linegraph.search import Pieces, Stats


class Changing:
    """Applies changes to a network's original source, and makes the changed source or the changed network from that.

    `new` has the tokens of the changes that are new, as in `editing.apply`.
    """

    def __init__(self, network: OpenNetwork, records: Records, new: Collection[str] = ()) -> None:
        self._under = network.under or network
        self._base = base = network.unchanged
        self._function = self._under.contents.function
        self._edits: Edited | GraphEdits
        if isinstance(base, TransitNetwork):
            overlay = Overlay(base.editable)
            self.records = apply(overlay, records, new)
            self._edits = Edited(overlay)
        else:
            graph = base.contents.source
            assert isinstance(graph, PlainGraph)
            self._edits = GraphEdits(graph, base.stations.find)
            self.records = apply(self._edits, records, new)

    def source(self) -> Timetable | PlainGraph:
        """The whole source, with the changes worked in."""
        edits = self._edits
        return edits.edited() if isinstance(edits, GraphEdits) else edits.whole(self._base.contents.timetable)

    @property
    def is_quick(self) -> bool:
        """Whether the changes can be patched into the network's existing patterns, with no rebuild of the timetable."""
        edits = self._edits
        base = self._base.contents
        return (
            isinstance(edits, Edited)
            and base.header.dated
            and base.header.settings.switch_type != 0
            and not (base.outline.local_clocks or edits.added.on_other_clocks.any())
            and not (edits.frame.joins_by_id or edits.added.joins_by_id)
            and edits.keeps_the_rules
        )

    def network(self) -> OpenNetwork:
        """The network with the changes, opened for questions."""
        base = self._base
        edits = self._edits
        if base.header.has_function_costs and self._function is None:
            raise QueryError(
                "Changes to this network must be priced by its cost function, which is not stored. Make them in the "
                "process that loaded it, or give the function again with `materialise` first."
            )
        if isinstance(edits, GraphEdits):
            graph = reweighed(self._graph_to_reweigh(edits), edits.weight)
            return opened(_ReweighedContents(base.contents, edits, graph, self._function), self._under, self.records)
        if self.is_quick:
            assert isinstance(base, TransitNetwork)
            return opened(_PatchedContents(base, edits, self._function), self._under, self.records)
        network = opened(self._rebuilt(), self._under, self.records)
        network.get_ready()
        return network

    def _graph_to_reweigh(self, edits: GraphEdits) -> LineGraph:
        """The line graph to put the changed arc weights into, in which every arc keeps its old number.

        If the network has a cost function, the graph is built anew, so that its switches are priced by the new weights.
        """
        assert isinstance(self._base, GraphNetwork)
        if self._function is None:
            return self._base.prepared.whole(Stats()).graph
        arcs = edits.graph.arcs
        arcs = arcs.assign(weight=np.where(edits.weight == FORBIDDEN, arcs["weight"], edits.weight))
        return build(replace(edits.graph, arcs=arcs), self._base.header.settings, self._function)

    def _rebuilt(self) -> Contents:
        """The contents of the whole edited timetable, as if it had been read afresh."""
        header = self._base.header
        source = self.source()
        if isinstance(source, Timetable) and (source.dated or not header.materialised):
            bare = replace(bare_header(source, header.settings), materialised=header.materialised)
            bare = replace(bare, undercuts=header.undercuts, keeps_waits=header.keeps_waits)
            return MemoryContents(source, bare, None, self._function)
        graph = build(source, header.settings, self._function)
        return MemoryContents(source, graph.header, graph, self._function)


class _ReweighedContents(Contents):
    """The contents of a plain graph after changes to its weights. Its arcs keep their numbers and their geometry."""

    def __init__(self, base: Contents, edits: GraphEdits, graph: LineGraph, function: CostFunction | None) -> None:
        super().__init__(graph.header, base.names, base.findings, function, graph)
        self._base = base
        self._edits = edits

    def read_source(self) -> PlainGraph:
        return self._edits.edited()

    @cached_property
    def streets(self) -> None:
        return None

    @cached_property
    def geometry(self) -> Geometry:
        return self._base.geometry


class _PatchedContents(Contents):
    """The contents of a changed timetable, made by patching the changed trips into the base network's patterns.

    The trips that did not change are not read.
    """

    has_patterns = True

    def __init__(self, base: TransitNetwork, edits: Edited, function: CostFunction | None) -> None:
        self._base = base.contents
        self._edits = edits
        old = base.day_tables.steady(Stats())
        walking = base.header.settings.walking
        patterns, times = patched(
            old.patterns, old.times, edits.added, edits.originals, edits.service_of, self._rules_for, walking
        )
        outline = patched_outline(base.contents.outline, patterns, edits.added)
        calendar = Calendar(outline.services, outline.exceptions, outline.used)
        header = with_dates(base.header, calendar, outline.earliest, outline.latest)
        super().__init__(header, edits.names, base.contents.findings, function)
        self.patterns = patterns, Pieces(patterns, times)
        self.outline = outline
        self.frame = edits.added
        self.notes = edits.notes
        self.has_pathways = base.contents.has_pathways
        self.has_stairs = base.contents.has_stairs
        self.may_have_timed_rules = base.contents.may_have_timed_rules

    def read_source(self) -> Timetable:
        return self._edits.whole(self._base.timetable)

    @cached_property
    def extras(self) -> pd.DataFrame:
        return self.timetable.extras if len(self._base.extras.columns) else self._base.extras

    @cached_property
    def transfer_rules(self) -> TransferRules:
        patterns = self.patterns[0]
        return self._rules_for(np.append(patterns.origin, patterns.destination))

    @cached_property
    def streets(self) -> Streets | None:
        return self._base.streets

    @cached_property
    def shapes(self) -> Shapes | None:
        return self._edits.shapes(self._base.shapes)

    def _rules_for(self, called: np.ndarray) -> TransferRules:
        """The transfer rules of the changed timetable, whose vehicles call at the stops `called`.

        They are the base network's, unless a vehicle calls at a parent station itself and not at one of its platforms.
        """
        added = self._edits.added
        if not np.isin(called, added.stops["parent"]).any():
            return self._base.transfer_rules
        return TransferRules(replace(added, streets=self.streets), self._base.header.settings.walk_radius, called)


def with_changes(network: OpenNetwork, records: Records) -> OpenNetwork:
    """A network with the changes in `records` applied, in place of any changes that it had."""
    under = network.under or network
    if revision_of(records) != under.contents.built_in:
        return Changing(under, records).network()
    return under.with_records(records) if records else under


def frame_of(network: OpenNetwork) -> Timetable | None:
    """A network's timetable before any change, whose calls may be left out to spare reading them.

    None for a plain graph.
    """
    return None if network.header.plain else network.unchanged.contents.frame
