"""Prices and bundles the transfers for a scan."""

import numpy as np

from linegraph.compiled import kernel
from linegraph.search.kernels.convoys import Convoys
from linegraph.search.kernels.scan_state import TIE_PER_TRANSFER, TIE_PER_WALK, Prices


@kernel
def fill_links(
    convoys: Convoys, walk: np.ndarray, preferred: np.ndarray, penalty: np.ndarray, per_transfer: int, prices: Prices
) -> None:
    """Fill the links and bundles of `prices` with the transfers of some convoys.

    `walk`, `preferred` and `penalty` are by row of the patterns. The last is in keys, and may be empty.
    """
    bundles = 0
    for gate in range(len(convoys.gate_stop)):
        prices.first_bundle[gate] = bundles
        for position in range(convoys.first_transfer[gate], convoys.first_transfer[gate + 1]):
            transfer = convoys.transfer[position]
            if bundles == prices.first_bundle[gate] or transfer.need != prices.bundle[bundles - 1].need:
                prices.bundle[bundles].first = position
                prices.bundle[bundles].need = transfer.need
                bundles += 1
            row = convoys.transfer_row[position]
            link = prices.link[position]
            link.key = per_transfer + (prices.walking - prices.waiting) * walk[row]
            link.key += penalty[row] if len(penalty) else 0
            link.tie = walk[row] + (0 if preferred[row] else TIE_PER_TRANSFER // TIE_PER_WALK)
            link.target = transfer.target
    prices.first_bundle[-1] = bundles
    prices.bundle[bundles].first = len(prices.link)
