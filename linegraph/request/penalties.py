"""Reads the option `transfer_penalty`."""

from typing import Any

from linegraph.model.errors import QueryError
from linegraph.model.penalties import Penalties
from linegraph.model.values import seconds_in


def penalty_in(value: Any) -> float | Penalties:
    """Read `transfer_penalty`: the seconds of a duration, or the penalties of a function or a table."""
    return seconds_in(value, "transfer_penalty", QueryError)
