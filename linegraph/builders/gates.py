"""The gates by which some lanes arrive and leave, and the transfers between them.

Line graphs, the guides to whole timetables and patterns all get their transfers from here.
"""

from typing import NamedTuple

import numpy as np

from linegraph.builders.transfer_table import Links, StopWalks
from linegraph.builders.transfers import TransferRules
from linegraph.model.walking import Walking


class Gates(NamedTuple):
    """The gates of some lanes, with the transfers and walks that a rider may make."""

    gate_in: np.ndarray  # By lane, the gate by which its hops arrive.
    gate_out: np.ndarray  # By lane, the gate by which its hops leave.
    arriving_stop: np.ndarray  # The stop of each gate by which hops arrive.
    leaving_stop: np.ndarray  # The stop of each gate by which hops leave.
    links: Links
    walks: StopWalks

    @property
    def wait_lanes(self) -> int:
        """How many wait lanes a line graph has: one for each gate by which hops leave."""
        return len(self.leaving_stop)


def gates_of(
    rules: TransferRules,
    walking: Walking,
    origin: np.ndarray,
    destination: np.ndarray,
    route: np.ndarray,
    trip: np.ndarray,
) -> Gates:
    """The gates and transfers of some lanes, each given by its two stops, its route and one of its trips."""
    arriving, gate_in = rules.gates("from", destination, route, trip)
    leaving, gate_out = rules.gates("to", origin, route, trip)
    return Gates(
        gate_in=gate_in,
        gate_out=gate_out,
        arriving_stop=arriving[:, 0],
        leaving_stop=leaving[:, 0],
        links=rules.between_gates(arriving, leaving).links(walking),
        walks=rules.between_stops.walks(walking),
    )
