"""Reads a caller's options into a `Request`. No other code sees them as they were given."""

import datetime
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, Literal, TypedDict

import pandas as pd

from linegraph.builders import CostFunction
from linegraph.model.errors import QueryError
from linegraph.model.penalties import Penalties
from linegraph.model.timetable import DAY
from linegraph.model.values import Duration, choice_in, given, number_in, seconds_in
from linegraph.model.walking import MAX_WALK, walk_speed_in
from linegraph.request import modes
from linegraph.request.moments import Moment, fixed, has_date, on_date
from linegraph.request.penalties import penalty_in
from linegraph.request.request import Costs, Filters, Limits, OnFoot, Request, When
from linegraph.search.query import Algorithm

MAX_WALK_ALONE = DAY // 2
"""The default `max_walk` where no ride is allowed."""

Options = dict[str, Any]
"""The options that were given, and are not None."""


class QueryOptions(TypedDict, total=False):
    """The options of a question. None stands for the default."""

    depart: Moment | None
    arrive_by: Moment | None
    date: datetime.date | str | None
    max_duration: Duration | None
    max_transfers: int | None
    max_walk: Duration | None
    walk_speed: float | None
    min_transfer: Duration | None
    prefer: Literal["transfers", "time"] | None
    transfer_penalty: Duration | Callable[[pd.DataFrame], Any] | pd.DataFrame | os.PathLike[str] | None
    algorithm: Algorithm | None
    via: Iterable[Any] | None
    avoid_stations: Iterable[Any] | None
    avoid_routes: Iterable[str] | None
    avoid_trips: Iterable[str] | None
    modes: Iterable[str | int] | None
    wheelchair: bool | None
    wait_weight: float | None
    walk_weight: float | None
    ride_weights: Mapping[str | int, float] | None
    switch_cost: CostFunction | None
    turn_costs: Mapping[str, float | str] | None


ORDER = ("prefer", "transfer_penalty")
"""The options that say how transfers weigh against time."""
WEIGHTS = ("wait_weight", "walk_weight", "ride_weights")


def parse(
    options: Mapping[str, Any],
    without: Collection[str] = (),
    until: Moment | None = None,
    percentiles: Iterable[float] | None = None,
) -> Request:
    """Check a caller's options, and turn them into a `Request`.

    `without` names the options that this question does not take. Giving one raises `QueryError`.
    """
    options = _given(options, without)
    return _request(options, _when(options, until, percentiles))


def parse_within(options: Mapping[str, Any], seconds: float, until: Moment | None) -> Request:
    """Turn options into a `Request` for what can be reached within `seconds`.

    Under weights or penalties, it is a journey's cost that must be within them.
    """
    options = _given(options, ("max_duration", "prefer")) | {"max_duration": seconds}
    if "transfer_penalty" not in options:
        options["prefer"] = "time"
    request = _request(options, _when(options, until, None))
    costs = request.costs
    weights = [costs.wait_weight, costs.walk_weight, *(weight for _, weight in costs.ride_weights)]
    if not costs.penalty and costs.penalties is None and all(weight == 1 for weight in weights):
        return request
    least = min(1.0, *weights)
    longest = math.floor(round(seconds / least, 6)) if least else None
    return request._replace(limits=request.limits._replace(max_duration=longest, max_cost=seconds))


def parse_departures(options: Mapping[str, Any], start: Moment, end: Moment) -> Request:
    """Turn options into a `Request` for the journeys that set out from `start` to `end`."""
    options = _given(options, ("depart", "arrive_by", "switch_cost", *ORDER, *WEIGHTS))
    if "date" in options:
        start = on_date(start, "start", options["date"])
        end = on_date(end, "end", options["date"])
    return _request(options, When(moment=fixed(start), end=fixed(end)))


def as_list(value: Any) -> list[Any]:
    """The items of a value, where a single name or number stands for a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _given(options: Mapping[str, Any], without: Collection[str]) -> Options:
    """The options that are not None. Raises `QueryError` for an unknown option, or one that is in `without`."""
    known = QueryOptions.__optional_keys__
    options = given(options, known, QueryError)
    return given(options, known.difference(without), QueryError) if without else options


def _request(options: Options, when: When) -> Request:
    """Build a `Request` from the given options, and a `When` that has been read already."""
    filters = _filters(options)
    via = _names(options, "via")
    # An option that rules out nothing, such as wheelchair=False, suits any network.
    idle = {name for name, value in zip(filters._fields, filters, strict=True) if not value and name != "modes"}
    algorithm = choice_in(options.get("algorithm", "auto"), "algorithm", QueryError, "auto", "extended", "pruned")
    return Request(
        when,
        _limits(options),
        _costs(options, when),
        filters,
        via,
        _on_foot(options, filters),
        algorithm,
        frozenset(options.keys() - idle),
    )


def _when(options: Options, until: Moment | None, percentiles: Iterable[float] | None) -> When:
    """Read `depart` or `arrive_by`, `date`, and any range of departures into a `When`."""
    _refuse_both(options, "depart", "arrive_by")
    option = "arrive_by" if "arrive_by" in options else "depart"
    moment = fixed(options[option]) if option in options else None
    if "date" in options:
        moment = on_date("00:00" if moment is None else moment, option, options["date"])
    if until is None:
        if percentiles is not None:
            raise QueryError("percentiles are taken over a range of departures. Give depart and until as well.")
        return When("forward" if option == "depart" else "backward", moment)
    if moment is None or option != "depart":
        raise QueryError("until ends a range of departures, so it needs depart, and does not go with arrive_by.")
    if "date" in options and isinstance(moment, datetime.datetime) and not has_date(until, "until"):
        until = on_date(until, "until", options["date"])
    return When("forward", moment, fixed(until), percentiles=_percentiles(percentiles))


def _percentiles(percentiles: Iterable[float] | None) -> tuple[tuple[str, Fraction], ...]:
    """Check some percentiles, and pair each distinct one with the name of its column, such as `seconds_p25`."""
    numbers = [] if percentiles is None else as_list(percentiles)
    texts = [f"{number_in(number, 'A percentile', QueryError, 0, 100):g}" for number in numbers]
    return tuple((f"seconds_p{text}", Fraction(text)) for text in dict.fromkeys(texts))


def _limits(options: Options) -> Limits:
    """Read `max_duration` and `max_transfers`."""
    max_duration = max_transfers = None
    if "max_duration" in options:
        max_duration = math.floor(seconds_in(options["max_duration"], "max_duration", QueryError))
    if "max_transfers" in options:
        max_transfers = int(number_in(options["max_transfers"], "max_transfers", QueryError, 0, 10**6, whole=True))
    return Limits(max_duration, max_transfers)


def _costs(options: Options, when: When) -> Costs:
    """Read the penalties, weights and functions. By default time comes first with a moment, and transfers without."""
    _refuse_both(options, *ORDER)
    penalty: float | Penalties | None
    if "transfer_penalty" in options:
        penalty = penalty_in(options["transfer_penalty"])
    else:
        usual = "transfers" if when.moment is None else "time"
        prefer = choice_in(options.get("prefer", usual), "prefer", QueryError, "transfers", "time")
        penalty = 0.0 if prefer == "time" else None
    ride_weights = _pairs(options, "ride_weights", "modes or routes to weights, as in {'bus': 1.2}") or ()
    return Costs(
        penalty=0.0 if isinstance(penalty, Penalties) else penalty,
        wait_weight=_weight(options.get("wait_weight", 1), "wait_weight"),
        walk_weight=_weight(options.get("walk_weight", 1), "walk_weight"),
        ride_weights=tuple((name, _weight(weight, f"The weight of {name!r}")) for name, weight in ride_weights),
        penalties=penalty if isinstance(penalty, Penalties) else None,
        switch_cost=_switch_cost(options),
        turn_costs=_pairs(options, "turn_costs", "kinds of turn to costs, as in {'left': 10}"),
    )


def _weight(value: Any, name: str) -> float:
    """Check a weight, and round it to three decimals."""
    return round(number_in(value, name, QueryError, 0, 1000), 3)


def _pairs(options: Options, option: str, what: str) -> tuple[tuple[Any, Any], ...] | None:
    """The items of an option that maps `what`, or None if the option was not given."""
    if option not in options:
        return None
    if not isinstance(options[option], Mapping | pd.Series):
        raise QueryError(f"{option} maps {what}, and cannot be {options[option]!r}.")
    return tuple(options[option].items())


def _switch_cost(options: Options) -> CostFunction | None:
    """Read `switch_cost`, which in a question can only be a function."""
    function = options.get("switch_cost")
    if not (function is None or callable(function)):
        raise QueryError(
            f"In a question, switch_cost is a function of pairs, and cannot be {function!r}. "
            "A Type is part of the network, and goes with `load` or `materialise`."
        )
    return function


def _filters(options: Options) -> Filters:
    """Read the options that rule out stations, routes, trips and modes, and `wheelchair`."""
    return Filters(
        avoid_stations=_names(options, "avoid_stations"),
        avoid_routes=_names(options, "avoid_routes"),
        avoid_trips=_names(options, "avoid_trips"),
        modes=_names(options, "modes") if "modes" in options else None,
        wheelchair=bool(options.get("wheelchair")),
    )


def _on_foot(options: Options, filters: Filters) -> OnFoot:
    """Read `max_walk`, `walk_speed` and `min_transfer`. The default `max_walk` is longer if only walking is allowed."""
    max_walk = MAX_WALK_ALONE if modes.walks_only(filters.modes) else MAX_WALK
    speed = min_transfer = None
    if "max_walk" in options:
        max_walk = math.floor(seconds_in(options["max_walk"], "max_walk", QueryError))
        if max_walk > DAY:
            raise QueryError(f"max_walk is a duration of at most 24 hours, not {options['max_walk']!r}.")
    if "walk_speed" in options:
        speed = walk_speed_in(options["walk_speed"], QueryError)
    if "min_transfer" in options:
        min_transfer = math.ceil(seconds_in(options["min_transfer"], "min_transfer", QueryError))
        if min_transfer > DAY:
            raise QueryError(f"min_transfer is a duration of at most 24 hours, not {options['min_transfer']!r}.")
    return OnFoot(max_walk, speed, min_transfer)


def _names(options: Options, option: str) -> tuple[Any, ...]:
    """The items of an option that takes one name or several."""
    return tuple(as_list(options[option])) if option in options else ()


def _refuse_both(options: Options, one: str, other: str) -> None:
    if one in options and other in options:
        raise QueryError(f"Give {one} or {other}, not both.")
