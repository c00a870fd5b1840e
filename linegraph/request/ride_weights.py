"""Turns the option `ride_weights` into a weight for each of one network's routes."""

from typing import Any

import numpy as np

from linegraph.networks import OpenNetwork
from linegraph.networks.lookup import Lookup


def weights_by_route(network: OpenNetwork, ride_weights: tuple[tuple[Any, float], ...]) -> np.ndarray | None:
    """What a second aboard each route counts as, with a last entry for trips that have no route.

    Returns None if every weight is 1.
    """
    if not ride_weights:
        return None
    weights = np.ones(len(network.names.routes) + 1)
    for name, weight in ride_weights:
        weights[:-1][Lookup(network.routes, "route").mask([name])] = weight
    return None if (weights == 1).all() else weights
