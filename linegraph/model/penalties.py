"""The user's `transfer_penalty`, where that is a function or a table, and the prices that it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NAMING_COLUMNS = (
    "station", "out_station", "in_stop", "out_stop", "in_route", "out_route", "in_mode", "out_mode", "in_agency",
    "out_agency",
)  # fmt: skip
"""The columns of text that tell kinds of transfer apart. `station` is where the rider alights."""
PRICE_COLUMNS = ("penalty", "min_transfer")
HASHED = 1000
"""About how many penalties go into the hash of some prices."""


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


@dataclass(frozen=True, eq=False)
class PenaltyTable:
    """The user's table of penalties, already read. Its names are not yet those of any one network."""

    file: str
    rows: tuple[PenaltyRow, ...]


Penalties = PenaltyFunction | PenaltyTable
"""What each kind of transfer costs, and the least time that it needs.

Each question has its own, which can be pickled.
"""


@dataclass(frozen=True, eq=False)
class Prices:
    """By kind of transfer, its penalty and the least time that it needs. Two are equal if their numbers are."""

    penalty: np.ndarray  # Seconds, in whole thousandths, or FORBIDDEN.
    need: np.ndarray  # Whole seconds, which take in the walking rules.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Prices):
            return NotImplemented
        has_same_needs = self.need is other.need or np.array_equal(self.need, other.need)
        return has_same_needs and np.array_equal(self.penalty, other.penalty)

    def __hash__(self) -> int:
        return hash(self.penalty[:: len(self.penalty) // HASHED + 1].tobytes())
