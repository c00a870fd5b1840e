"""Cuts many rows into batches, so that no statement carries too much."""

from collections.abc import Iterator

import numpy as np


def slices(size: int, at_once: int) -> Iterator[slice]:
    """Slices of `at_once` rows that together cover `size` rows. The last may reach past the end."""
    for start in range(0, size, at_once):
        yield slice(start, start + at_once)


def batch_starts(running_total: np.ndarray, per_batch: int) -> list[int]:
    """The rows at which batches start, so that each weighs about `per_batch`, given the running total of weights."""
    _, starts = np.unique(running_total // per_batch, return_index=True)
    return starts.tolist()
