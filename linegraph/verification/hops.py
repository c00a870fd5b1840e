"""Checks the hops of a timetable's line graph, and the switches between them, against the reference."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from linegraph.reference import TimetableReference
from linegraph.verification.graph import GraphCheck

HOPS_SAMPLED = 100

Hop = tuple[int, ...]
"""A hop's trip, origin, destination, departure and arrival."""
Switch = tuple[int, int, int]
"""The position of the hop that a switch leads to, and the switch's transfers and seconds."""


def hop_problems(graph: GraphCheck, reference: TimetableReference, random: np.random.Generator) -> Iterator[str]:
    """Report if the stored hops differ from the reference's, or the switches out of a random sample of hops do."""
    stored_hops = _stored_hops(graph)
    reference_hops: list[Hop] = [
        (hop.trip, hop.origin, hop.destination, hop.departure, hop.arrival) for hop in reference.hops
    ]
    copies = Counter(stored_hops)
    if copies != Counter(reference_hops):
        yield f"The {len(stored_hops):,} hops are not the reference's {len(reference_hops):,}."
        return
    position_in_reference = {hop: position for position, hop in enumerate(reference_hops)}
    for position in random.permutation(len(stored_hops))[:HOPS_SAMPLED].tolist():
        hop = stored_hops[position]
        if copies[hop] > 1:  # Twins cannot be told apart.
            continue
        arc = graph.header.waits + position
        actual = _best_costs(_switches_to_hops(graph, arc), stored_hops)
        allowed = _best_costs(reference.switches(position_in_reference[hop]), reference_hops)
        # A cost function may forbid a switch or price it otherwise, but cannot add one.
        agree = actual.keys() <= allowed.keys() if graph.has_custom_costs else actual == allowed
        if not agree:
            yield f"The switches out of arc {graph.key_of(arc)} are not the reference's."


def _stored_hops(graph: GraphCheck) -> list[Hop]:
    """The hops of a stored line graph, in the order of their arcs, which come after the waits."""
    arcs = graph.stored.arcs
    guide = graph.stored.guide
    lanes = graph.network.contents.window.lane_of
    departure = arcs.departs.astype(np.int64) + graph.header.window_start
    columns = (arcs.trip, guide.origin[lanes], guide.destination[lanes], departure, departure + arcs.seconds)
    hop_columns = [column[graph.header.waits :].tolist() for column in columns]
    return list(zip(*hop_columns, strict=True))


def _switches_to_hops(graph: GraphCheck, arc: int) -> Iterator[Switch]:
    """The stored ways from an arc to each hop that can follow it, with any chain of waits summed into one switch."""
    waits = graph.header.waits
    pending = list(graph.switches_from(arc))
    waits_seen = set()
    while pending:
        target, transfers, seconds = pending.pop()
        if target >= waits:
            yield target - waits, transfers, seconds
        elif target not in waits_seen:
            waits_seen.add(target)
            for onward, more_transfers, more_seconds in graph.switches_from(target):
                pending.append((onward, transfers + more_transfers, seconds + more_seconds))


def _best_costs(switches: Iterable[Switch], hops: list[Hop]) -> dict[Hop, tuple[tuple[int, int], tuple[int, int]]]:
    """For each hop that the switches lead to, their least cost by transfers first and their least by seconds first.

    Both costs are given as (transfers, seconds).
    """
    costs_by_hop = defaultdict(list)
    for position, transfers, seconds in switches:
        costs_by_hop[hops[position]].append((transfers, seconds))
    return {hop: (min(costs), min(costs, key=_seconds_first)) for hop, costs in costs_by_hop.items()}


def _seconds_first(cost: tuple[int, int]) -> tuple[int, int]:
    """The key that sorts costs by their seconds, and then by their transfers."""
    transfers, seconds = cost
    return seconds, transfers
