"""What the option `modes` means for a request."""

from collections.abc import Sequence
from typing import Any


def walks_only(wanted: Sequence[Any] | None) -> bool:
    """Whether the `wanted` modes allow only walking. None stands for all modes."""
    return wanted is not None and all(str(each).strip().lower() in ("walk", "foot") for each in wanted)
