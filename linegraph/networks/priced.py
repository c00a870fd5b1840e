"""The contents of a timetable under one question's own cost function."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from linegraph.builders import CostFunction, TransferRules
from linegraph.model.graph import CUSTOM
from linegraph.model.lines import Shapes, Streets
from linegraph.model.patterns import Outline, Patterns
from linegraph.model.timetable import Timetable
from linegraph.networks.contents import Contents
from linegraph.search import Pieces


class PricedContents(Contents):
    """The contents of a timetable with another cost function. They have no line graph, and share all else."""

    def __init__(self, base: Contents, function: CostFunction) -> None:
        settings = replace(base.header.settings, form="full", switch_type=CUSTOM)
        header = replace(base.header, settings=settings, arcs=0, switches=0, undercuts=False, materialised=False)
        super().__init__(header, base.names, base.findings, function)
        self._base = base
        self.notes = base.notes
        self.has_pathways = base.has_pathways
        self.has_stairs = base.has_stairs
        self.has_patterns = base.has_patterns
        self.may_have_timed_rules = base.may_have_timed_rules

    def read_source(self) -> Timetable:
        return self._base.timetable

    @cached_property
    def frame(self) -> Timetable:
        return self._base.frame

    @cached_property
    def extras(self) -> pd.DataFrame:
        return self._base.extras

    @cached_property
    def rules(self) -> pd.DataFrame:
        return self._base.rules

    @cached_property
    def transfer_rules(self) -> TransferRules:
        return self._base.transfer_rules

    @cached_property
    def outline(self) -> Outline:
        return self._base.outline

    @cached_property
    def patterns(self) -> tuple[Patterns, Pieces]:
        return self._base.patterns

    @cached_property
    def streets(self) -> Streets | None:
        return self._base.streets

    @cached_property
    def shapes(self) -> Shapes | None:
        return self._base.shapes
