"""The values of options, as people write them: durations, numbers, choices and dates."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from numbers import Real
from typing import Any

from linegraph.model.durations import seconds_of
from linegraph.model.errors import LinegraphError
from linegraph.model.names import close_names, did_you_mean

Duration = float | timedelta | str

LONGEST = 10**9
"""The most seconds that a duration may have."""


def given(options: Mapping[str, Any], known: Collection[str], error: type[LinegraphError]) -> dict[str, Any]:
    """The options whose values are not None. Raises `error` for an option whose name is not in `known`."""
    for name in options:
        if name not in known:
            hint = did_you_mean(close_names(name, known, 1)) or f" The options are {', '.join(sorted(known))}."
            raise error(f"There is no option {name!r} here.{hint}")
    return {name: value for name, value in options.items() if value is not None}


def seconds_in(value: Duration, option: str, error: type[LinegraphError]) -> float:
    """The seconds in an option that must be a duration: a number, a timedelta or text. Anything else raises `error`."""
    seconds: Any = value
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, str):
        seconds = seconds_of(value)
    if not _within(seconds, 0, LONGEST):
        raise error(
            f"{option}={value!r} is no duration. Give seconds from 0 to {LONGEST:,}, or text such as '20m' or '1h30m'."
        )
    return float(seconds)


def number_in(
    value: Any, option: str, error: type[LinegraphError], low: float, high: float, whole: bool = False
) -> float:
    """The value of an option that must be a number from `low` to `high`. Anything else raises `error`."""
    if not _within(value, low, high) or (whole and value != int(value)):
        wanted = "whole number" if whole else "number"
        raise error(f"{option} must be a {wanted} from {low:,} to {high:,}, not {value!r}.")
    return float(value)


def choice_in(value: Any, option: str, error: type[LinegraphError], *choices: str) -> Any:
    """The value of an option that must be one of some words. Anything else raises `error`."""
    if not isinstance(value, str) or value not in choices:
        raise error(f"{option} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    return value


def day_in(value: date | str, error: type[LinegraphError]) -> int:
    """The ordinal of a date, which may be written in ISO form. Anything else raises `error`."""
    try:
        day = value if isinstance(value, date) else date.fromisoformat(str(value).strip())
        if 1800 < day.year < 9000:
            return day.toordinal()
    except ValueError:
        pass
    raise error(f"date={value!r} is no date. Write it as 2026-03-08.")


def _within(value: Any, low: float, high: float) -> bool:
    """Whether a value is a number from `low` to `high`. True and False do not count as numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high
