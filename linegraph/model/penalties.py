"""The user's `transfer_penalty`, where that is a function or a table, and the prices that it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NAMING_COLUMNS = (
    "station", "out_station", "in_stop", "out_stop", "in_route", "out_route", "in_mode", "out_mode", "in_agency",
    "out_agency",
)  # fmt: skip
"""The columns of text that tell kinds of transfer apart. `station` is where the rider alights."""
PRICE_COLUMNS = ("penalty", "min_transfer")


@dataclass(frozen=True, eq=False)
class PenaltyFunction:
    """The user's function, which is given a row for each kind of transfer and returns their penalties."""

    function: Callable[[pd.DataFrame], Any]


class PenaltyRow(NamedTuple):
    """One row of the user's table of penalties."""

    number: int  # As messages give it.
    cells: tuple[tuple[str, str], ...]  # The column and the text of each of its NAMING_COLUMNS that is not blank.
    penalty: float  # Seconds, or FORBIDDEN.
    min_transfer: float


@dataclass(frozen=True)
class PenaltyTable:
    """The user's table of penalties, already read. Its names are not yet those of any one network."""

    file: str
    rows: tuple[PenaltyRow, ...]


Penalties = PenaltyFunction | PenaltyTable
"""What each kind of transfer costs, and the least time that it needs. It can be pickled."""


@dataclass(frozen=True, eq=False)
class Prices:
    """By kind of transfer, its penalty and the least time that it needs. Two are equal if their numbers are."""

    penalty: np.ndarray  # Seconds, in whole thousandths, or FORBIDDEN.
    need: np.ndarray  # Whole seconds, which take in the walking rules.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Prices):
            return NotImplemented
        return np.array_equal(self.penalty, other.penalty) and np.array_equal(self.need, other.need)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((int(self.penalty.view(np.int64).sum()), int(self.need.sum())))
