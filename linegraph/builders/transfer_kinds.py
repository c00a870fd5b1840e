"""Splits the transfers of some patterns into kinds, by route, and joins again the kinds that cost the same.

A *branch* is one route's part of a gate. A *kind of transfer* leads from an arriving branch to a leaving one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linegraph.builders.patterns import as_int32
from linegraph.compiled import kernel, step
from linegraph.model import limits
from linegraph.model.arrays import members, offsets, pair, unpair
from linegraph.model.patterns import Patterns
from linegraph.model.penalties import Prices
from linegraph.model.plain import FORBIDDEN
from linegraph.model.tables import NONE


class Branches(NamedTuple):
    """The branches by which hops arrive, or those by which they leave, sorted by gate and so by stop."""

    of_lane: np.ndarray
    gate: np.ndarray
    stop: np.ndarray
    route: np.ndarray  # Or NONE.


class Side(NamedTuple):
    """The arriving or the leaving ends of all kinds of transfer.

    All branches of one gate have equally many kinds, whose other ends are the same branches in the same order.
    """

    branches: Branches
    branch: np.ndarray  # By kind.
    first_kind: np.ndarray  # By branch, where its kinds are in `kinds`, and lastly their number.
    kinds: np.ndarray


class Kinds(NamedTuple):
    """Every kind of transfer that some patterns allow, sorted by the arriving branch."""

    arriving: Side
    leaving: Side
    transfer: np.ndarray  # By kind, its row among the patterns' transfers.
    need: np.ndarray  # By kind, the seconds that the walking rules ask for.

    def prices(self, penalty: np.ndarray, min_transfer: np.ndarray | None) -> Prices:
        """The prices of these kinds, given each one's seconds of penalty and, if there are any, of least time."""
        need = self.need
        if min_transfer is not None:
            need = np.maximum(need, np.ceil(min_transfer.round(3)).astype(np.int32))
            need[penalty == FORBIDDEN] = 0  # So that all forbidden kinds are alike.
        return Prices(penalty.round(3) if penalty.dtype.kind == "f" else penalty.astype(np.float64), need)


def kinds_of(patterns: Patterns) -> Kinds:
    """List the kinds of transfer in some patterns."""
    arriving = _branches(patterns.gate_in, patterns.arriving_stop, patterns.route)
    leaving = _branches(patterns.gate_out, patterns.leaving_stop, patterns.route)
    first_transfer = offsets(patterns.change_source, len(patterns.arriving_stop))
    first_leaving = offsets(leaving.gate, len(patterns.leaving_stop))
    source, transfer = members(first_transfer, arriving.gate)
    target_gate = patterns.change_target[transfer]
    size = np.diff(first_leaving)[target_gate].sum()
    advice = "Lower max_walk, or give transfer_penalty as a duration."
    limits.enforce(size, limits.STOP_PAIRS, "This network has {} kinds of transfer", advice)
    row, target = members(first_leaving, target_gate)
    transfer = transfer[row].astype(np.int32)
    return Kinds(_side(arriving, source[row]), _side(leaving, target), transfer, patterns.change_need[transfer])


def priced_patterns(patterns: Patterns, kinds: Kinds, prices: Prices) -> tuple[Patterns, np.ndarray]:
    """Some patterns with just the gates that some prices tell apart, and the penalty of each of their transfers.

    Forbidden transfers are left out.
    """
    arriving = kinds.arriving
    leaving = kinds.leaving
    gate_in, leads_in = _merged(arriving, prices)
    gate_out, leads_out = _merged(leaving, prices)
    is_kept = leads_in.repeat(np.diff(arriving.first_kind)) & leads_out.take(leaving.branch)
    kept = np.flatnonzero(is_kept & (prices.penalty != FORBIDDEN))
    transfer = kinds.transfer.take(kept)
    fields = {
        "gate_in": gate_in.take(arriving.branches.of_lane),
        "gate_out": gate_out.take(leaving.branches.of_lane),
        "arriving_stop": arriving.branches.stop[leads_in],
        "leaving_stop": leaving.branches.stop[leads_out],
        "change_source": gate_in.take(arriving.branch.take(kept)),
        "change_target": gate_out.take(leaving.branch.take(kept)),
        "change_need": prices.need.take(kept),
        "change_preferred": patterns.change_preferred.take(transfer),
        "change_walk": patterns.change_walk.take(transfer),
    }
    return replace(patterns, **as_int32(fields)), prices.penalty.take(kept)


def _branches(gate_of_lane: np.ndarray, stop_of_gate: np.ndarray, route_of_lane: np.ndarray) -> Branches:
    """Split the gates at one end of the lanes by route."""
    pairs, of_lane = np.unique(pair(gate_of_lane, route_of_lane - NONE), return_inverse=True)
    gate, route = unpair(pairs)
    return Branches(of_lane, gate, stop_of_gate[gate], route + NONE)


def _side(branches: Branches, branch: np.ndarray) -> Side:
    """Group the kinds of transfer by their `branch` at one end."""
    kinds = np.argsort(branch, kind="stable").astype(np.uint32)
    return Side(branches, branch.astype(np.int32), offsets(branch, len(branches.gate)), kinds)


def _merged(side: Side, prices: Prices) -> tuple[np.ndarray, np.ndarray]:
    """Make one new gate of the branches of an old gate whose prices are all the same.

    Returns each branch's new gate, and a mask of the branches that *lead*, by being the first of their new gate.
    """
    gate = side.branches.gate
    leader = np.empty(len(gate), np.int64)
    _find_leaders(gate, side.first_kind, side.kinds, prices.penalty, prices.need, leader)
    leads = leader == np.arange(len(leader))
    return (leads.cumsum(dtype=np.int32) - 1)[leader], leads


@step
def _cost_the_same(one: np.ndarray, other: np.ndarray, penalty: np.ndarray, need: np.ndarray) -> bool:
    """Whether each kind in one list has the same prices as the kind at its position in the other."""
    for position in range(len(one)):
        if penalty[one[position]] != penalty[other[position]] or need[one[position]] != need[other[position]]:
            return False
    return True


@kernel
def _find_leaders(
    gate: np.ndarray,
    first_kind: np.ndarray,
    kinds: np.ndarray,
    penalty: np.ndarray,
    need: np.ndarray,
    leader: np.ndarray,
) -> None:
    """Fill `leader` with, for each branch, the first branch of its gate that has the same prices."""
    first_of_gate = 0
    for branch in range(len(gate)):
        if gate[branch] != gate[first_of_gate]:
            first_of_gate = branch
        leader[branch] = branch
        own = kinds[first_kind[branch] : first_kind[branch + 1]]
        for earlier in range(first_of_gate, branch):
            others = kinds[first_kind[earlier] : first_kind[earlier + 1]]
            if leader[earlier] == earlier and _cost_the_same(own, others, penalty, need):
                leader[branch] = earlier
                break
