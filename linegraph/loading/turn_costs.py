"""Gives the option `turn_costs` to a plain graph that is being loaded."""

from dataclasses import replace
from typing import Any

from linegraph.model.errors import InputError
from linegraph.model.plain import PlainGraph
from linegraph.model.turn_costs import TurnCostCheck, turn_costs_in
from linegraph.views.console import say


def with_turn_costs(graph: Any, turn_costs: Any) -> PlainGraph:
    """A copy of a plain graph in which the option `turn_costs` replaces all its earlier costs by kind of turn."""
    if not isinstance(graph, PlainGraph):
        raise InputError("turn_costs is for roads and plain graphs, and this is a timetable.")
    costs = turn_costs_in(turn_costs, InputError)
    check = TurnCostCheck(graph)
    check.require_fit(costs, InputError)
    if notice := check.notice(costs):
        say(notice)
    return replace(graph, turn_costs=costs)
