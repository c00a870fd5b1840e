"""Finds the pairs that must be priced next, from the labels that E-Dijkstra has found on those priced so far.

A pair (e, a) is needed if, at its least price, it would improve on the labels of a and still lead to a goal within the
limit. Once no pair is needed, E-Dijkstra has found what it would on the whole line graph.
"""

from typing import NamedTuple

import numpy as np

from linegraph.compiled import Record, kernel, signed, step
from linegraph.model.graph import CHANGE, Switches
from linegraph.search.kernels.filters import within_limits
from linegraph.search.kernels.pair_hops import (
    NO_BOARDING,
    NO_GATE,
    DirectedHops,
    LeastPrices,
    next_boarding,
    soonest_boarding,
    wait_for,
)
from linegraph.search.kernels.state import Search
from linegraph.search.kernels.ties import TIE_PER_WALK
from linegraph.search.kernels.via import stage_after


class Ahead(NamedTuple):
    """Lower bounds on what the rest of a journey adds to its key, with a row for each number of via stations left."""

    by_hop: np.ndarray  # From where the search enters it.
    by_boarding: np.ndarray  # From its time at its gate, by it or any later one.
    limit: float  # The most that a key and its bound may add up to.


class Priced(NamedTuple):
    """The transfers that have been priced, forbidden ones too, as a row of targets for each hop."""

    first: np.ndarray
    target: np.ndarray


class Needs(NamedTuple):
    """The room in which what is needed is written down."""

    transfers: Switches
    # By hop.
    is_useful: np.ndarray  # Whether a journey within the limit may ride it.
    paired_with: np.ndarray  # The latest hop whose transfer into this one was found to be priced or needed.


@kernel
def find_transfers(
    search: Search, hops: DirectedHops, least: LeastPrices, ahead: Ahead, priced: Priced, needs: Needs
) -> int:
    """Write the transfers that are needed and not yet priced into `needs`, and mark the useful hops there.

    Returns the number of those transfers, or -1 if they do not fit.
    """
    labels = search.labels
    count = signed(0)
    for hop in range(len(hops.seconds)):
        number = labels.first_label[hop]
        if number:
            for position in range(priced.first[hop], priced.first[hop + 1]):
                needs.paired_with[priced.target[position]] = hop
        while number:
            label = labels.label[number]
            if label.key + ahead.by_hop[len(search.via.stations) - label.stage, hop] <= ahead.limit:
                needs.is_useful[hop] = True
                count = _transfers_after(search, hops, least, ahead, needs, label, count)
                if count < 0:
                    return count
            number = label.sibling
    return count


@kernel
def find_stays(hops: DirectedHops, is_useful: np.ndarray, is_needed: np.ndarray) -> None:
    """Mark in `is_needed` each stay out of a useful hop, and the stays along the rest of that vehicle's way."""
    for hop in range(len(is_useful)):
        if not is_useful[hop]:
            continue
        for first in range(hops.first_stay[hop], hops.first_stay[hop + 1]):
            stay = first
            while not is_needed[stay]:
                is_needed[stay] = True
                target = hops.stay_target[stay]
                if hops.first_stay[target] < hops.first_stay[target + 1]:
                    stay = hops.first_stay[target]


@step
def _transfers_after(
    search: Search, hops: DirectedHops, least: LeastPrices, ahead: Ahead, needs: Needs, label: Record, count: int
) -> int:
    """Write down the needed transfers out of one label's hop, after the `count` that there are.

    Returns the new count, or -1 if they do not fit.
    """
    hop = signed(label.arc)
    gate = hops.exit_gate[hop]
    if gate == NO_GATE:
        return count
    via_left = len(search.via.stations) - label.stage
    new = search.labels.label[0]
    new.transfers = label.transfers + least.transfers
    for number in range(hops.first_transfer[gate], hops.first_transfer[gate + 1]):
        next_gate = signed(hops.transfer[number].target)
        need = hops.transfer[number].need
        walk = hops.transfer_walk[hops.transfer_row[number]]
        preferred = hops.transfer_preferred[hops.transfer_row[number]]
        ready = hops.leaves[hop] + need
        before_waiting = label.key + least.riding * hops.seconds[hop] + least.transfer + least.walking * walk
        new.tie = label.tie
        if search.ties.broken:
            new.tie += TIE_PER_WALK * walk + (0.0 if preferred else search.ties.per_transfer)

        soonest = soonest_boarding(hops, next_gate, ready)
        boarding = soonest
        while boarding != NO_BOARDING:
            target = hops.boarding_hop[boarding]
            wait = need + wait_for(hops, boarding, ready)
            new.key = before_waiting + least.waiting * wait
            new.seconds = label.seconds + hops.seconds[hop] + least.per_wait * wait
            bound = ahead.by_boarding[via_left, boarding]
            if new.key + bound > ahead.limit or not within_limits(search.filters, new.seconds, new.transfers):
                break
            if needs.paired_with[target] != hop and new.key + ahead.by_hop[via_left, target] <= ahead.limit:
                new.stage = stage_after(search, label.stage, search.lanes.lane_of[target])
                if _would_be_kept(search, target) and not _stays_as_soon(hops, hop, target, wait):
                    if count == len(needs.transfers.source):
                        return -1
                    needs.transfers.source[count] = hop
                    needs.transfers.target[count] = target
                    needs.transfers.seconds[count] = wait
                    needs.transfers.flags[count] = 2 * (CHANGE + preferred) + 1
                    needs.transfers.walk[count] = walk
                    needs.paired_with[target] = hop
                    count += 1
            boarding = next_boarding(hops, next_gate, boarding)
            if boarding == soonest:
                break
    return count


@step
def _would_be_kept(search: Search, hop: int) -> bool:
    """Whether no label on a hop is as good as the candidate, held in slot 0, in all that matters to the query."""
    new = search.labels.label[0]
    number = search.labels.first_label[hop]
    while number:
        rival = search.labels.label[number]
        if (
            (rival.key < new.key or (rival.key == new.key and rival.tie <= new.tie))
            and rival.stage >= new.stage
            and (rival.transfers <= new.transfers or not search.dominance.transfers)
            and (rival.seconds <= new.seconds or not search.dominance.seconds)
        ):
            return False
        number = rival.sibling
    return True


@step
def _stays_as_soon(hops: DirectedHops, hop: int, target: int, wait: int) -> bool:
    """Whether a rider can stay aboard from one hop to another within `wait` seconds. The pair is then no transfer."""
    is_as_soon = False
    for stay in range(hops.first_stay[hop], hops.first_stay[hop + 1]):
        is_as_soon |= hops.stay_target[stay] == target and hops.stay_seconds[stay] <= wait
    return is_as_soon
