"""From a timetable or a plain graph to its line graph."""

from linegraph.builders.calendars import Calendar
from linegraph.builders.costs import CostFunction
from linegraph.builders.days import days_of, outline_of
from linegraph.builders.hops import hops_in_window
from linegraph.builders.patterns import patterns_of
from linegraph.builders.plain import build_plain, reweighed
from linegraph.builders.runs import runs_of
from linegraph.builders.timetable import affordable_span, bare_header, build_timetable, priced_if_within
from linegraph.builders.timetable_guide import timetable_guide_of
from linegraph.builders.transfers import TransferRules
from linegraph.builders.window import default_date, default_days, window_of
from linegraph.model.graph import LineGraph, Settings
from linegraph.model.plain import PlainGraph
from linegraph.model.timetable import Timetable

__all__ = [
    "Calendar",
    "CostFunction",
    "TransferRules",
    "affordable_span",
    "bare_header",
    "build",
    "build_timetable",
    "days_of",
    "default_date",
    "default_days",
    "hops_in_window",
    "outline_of",
    "patterns_of",
    "priced_if_within",
    "reweighed",
    "runs_of",
    "timetable_guide_of",
    "window_of",
]


def build(source: Timetable | PlainGraph, settings: Settings, function: CostFunction | None = None) -> LineGraph:
    """The line graph of a timetable or a plain graph. `function` is the user's, to price its switches."""
    if isinstance(source, PlainGraph):
        return build_plain(source, settings, function)
    return build_timetable(source, settings, function)
