"""Prices the transfers for a scan."""

import numpy as np

from linegraph.compiled import kernel
from linegraph.search.kernels.convoys import Convoys
from linegraph.search.kernels.scan_state import TIE_PER_TRANSFER, TIE_PER_WALK


@kernel
def fill_links(
    convoys: Convoys,
    walk: np.ndarray,
    preferred: np.ndarray,
    penalty: np.ndarray,
    per_transfer: int,
    per_second_on_foot: int,
    links: np.ndarray,
) -> None:
    """Write a LINK record into `links` for each of the transfers of some convoys.

    `walk`, `preferred` and `penalty` are by row of the patterns, and the last may be empty. `per_second_on_foot` is
    what a second adds to a key for being walked and not waited.
    """
    for gate in range(len(convoys.gate_stop)):
        end = np.int64(convoys.first_transfer[gate + 1])
        for position in range(end - 1, np.int64(convoys.first_transfer[gate]) - 1, -1):
            transfer = convoys.transfer[position]
            row = convoys.transfer_row[position]
            if transfer.need != convoys.transfer[end - 1].need:
                end = position + 1
            link = links[position]
            link.key = per_transfer + per_second_on_foot * walk[row] + (penalty[row] if len(penalty) else 0)
            link.tie = walk[row] + (0 if preferred[row] else TIE_PER_TRANSFER // TIE_PER_WALK)
            link.target = transfer.target
            link.need = transfer.need
            link.end = end
