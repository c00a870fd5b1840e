"""Switch costs from the user's function, and the least cost into each arc."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError
from linegraph.model.graph import NO_SWITCH, Switches
from linegraph.model.plain import FORBIDDEN

CostFunction = Callable[[pd.DataFrame], Any]

PAIRS_AT_ONCE = 500_000


def call_function(
    function: CostFunction, size: int, pairs_of: Callable[[slice], pd.DataFrame], transfers: np.ndarray, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's cost and transfers. The function sees the pairs a slice at a time."""
    costs, transfers = np.zeros(size), transfers.copy()
    for start in range(0, size, PAIRS_AT_ONCE):
        rows = slice(start, start + PAIRS_AT_ONCE)
        pairs = pairs_of(rows)
        try:
            result = function(pairs.copy(deep=False))
        except Exception as error:
            raise InputError(
                f"switch_cost raised {type(error).__name__}: {error}. Its frame has the columns {', '.join(pairs)}."
            ) from error
        if isinstance(result, pd.DataFrame):
            if "seconds" not in result or not set(result) <= {"seconds", "transfers"}:
                raise InputError("A DataFrame from switch_cost has the column `seconds`, and may have `transfers`.")
            if "transfers" in result:
                counted = _numbers(result["transfers"], pairs)
                _require((counted == 0) | (counted == 1), counted, pairs, "transfers are 0 or 1")
                transfers[rows] = counted
            result = result["seconds"]
        cost = costs[rows] = _numbers(result, pairs)
        _require(cost >= 0, cost, pairs, "a cost is never negative or NaN")
        _require((cost <= most) | (cost == FORBIDDEN), cost, pairs, f"a cost is at most {most:,}, or FORBIDDEN")
    return costs, transfers


def with_prefix(prefix: str, table: pd.DataFrame, rows: np.ndarray) -> dict[str, Any]:
    return {f"{prefix}_{name}": table[name].array.take(rows) for name in table}


def least_costs(switches: Switches, arcs: int) -> tuple[np.ndarray, np.ndarray]:
    """The least seconds into each arc without a transfer, and with one."""
    never = FORBIDDEN if switches.seconds.dtype == np.float64 else NO_SWITCH
    least = np.full(2 * arcs, never, switches.seconds.dtype)
    np.minimum.at(least, switches.target + arcs * (switches.flags & 1).astype(np.int64), switches.seconds)
    return least[:arcs], least[arcs:]


def _numbers(result: Any, pairs: pd.DataFrame) -> np.ndarray:
    if isinstance(result, pd.Series) and len(result) == len(pairs) and result.index.sort_values().equals(pairs.index):
        result = result.sort_index()
    values = np.asarray(result)
    if values.shape not in ((), (len(pairs),)):
        raise InputError(f"switch_cost was given {len(pairs):,} pairs and returned a result of shape {values.shape}.")
    values = np.broadcast_to(values, len(pairs))
    if values.dtype.kind in "iuf":
        return values.astype(np.float64)
    _require(np.full(len(pairs), values.dtype.kind in "OUb"), values, pairs, "a cost is a number")
    series = pd.Series(values, dtype=object)
    numbers = pd.to_numeric(series.mask(series == "forbidden", FORBIDDEN), errors="coerce").to_numpy(np.float64)
    _require(~np.isnan(numbers), values, pairs, 'a cost is a number or "forbidden", and never NaN')
    return numbers


def _require(sound: np.ndarray, values: np.ndarray, pairs: pd.DataFrame, rule: str) -> None:
    if not sound.all():
        row = int(np.argmin(sound))
        described = ", ".join(f"{name}={value}" for name, value in pairs.iloc[row, :4].items())
        raise InputError(f"switch_cost gave {values[row]} for row {row} of its pairs ({described}), but {rule}.")
