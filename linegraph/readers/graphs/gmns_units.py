"""The lengths of GMNS links: their unit, those that are blank, and the seconds that they take."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from linegraph.model.earth import metres_between
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers.cells import numbers
from linegraph.readers.graphs.arcs import Nodes, costs_in
from linegraph.readers.graphs.positions import Coordinates
from linegraph.readers.sheet import Sheet, plain_name

SECONDS = "travel_time"
"""The name of the column of seconds that is worked out from lengths and speeds."""
METRES = {"m meter metre": 1.0, "km kilometer kilometre": 1000.0, "mi mile": 1609.344, "ft foot feet": 0.3048}
"""The spellings of each unit of length, and the metres in it."""
METRES_PER_HOUR = {"kph kmh kmph kilometerperhour": 1000.0, "mph milesperhour": 1609.344, "m mp": 3600.0}
"""The spellings of each unit of speed, and the metres an hour in it."""
PROFILE_SPEEDS = {"bike": 15_000.0, "foot": 4500.0}
"""Metres an hour, for those who do not go at a link's `free_speed`."""


def setting(config: Sheet, name: str) -> str:
    """The value of one setting in config.csv, or a blank."""
    return next(iter(config.named([name])[name]), "")


class Lengths:
    """The column of lengths in link.csv, with what config.csv and the nodes' positions show about its unit."""

    def __init__(self, links: Sheet, column: Mapping[str, str], nodes: Nodes, config: Sheet) -> None:
        self.links = links
        self.column = column
        self.nodes = nodes
        self.stated_length_unit = setting(config, "long_length")
        self.stated_speed_unit = setting(config, "speed")

    @cached_property
    def straight_metres(self) -> np.ndarray:
        """The straight-line distance between the ends of each link, in metres, or NaN where a position is unknown."""
        assert self.nodes.places is not None
        ends = [self.nodes.places.reindex(self.links[self.column[end]]).to_numpy() for end in ("origin", "destination")]
        degrees = Coordinates(self.nodes.crs, "", Report()).degrees(np.vstack(ends))
        if degrees is None:
            return np.full(len(self.links), np.nan)
        origins, destinations = np.split(degrees, 2)
        return metres_between(origins, destinations)

    @cached_property
    def unit(self) -> float | None:
        """The metres in one unit of the links' lengths, or None if the unit is unknown.

        The unit is the one that config.csv states, unless the nodes' positions clearly show another.
        """
        stated = _size_of_unit(self.stated_length_unit, METRES)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.straight_metres / numbers(self.links, self.column["weight"])
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        if not len(ratios):
            return stated
        straightness = {unit: float(np.median(ratios)) / unit for unit in METRES.values()}
        if stated and 0.1 < straightness[stated] < 2:
            return stated
        plausible = [unit for unit in straightness if 0.65 < straightness[unit] < 1.05]
        if not plausible:
            return stated
        if stated:
            kind = f"long_length that the nodes' positions belie, taken as {plausible[0]:g} m"
            self.links.report.add("config.csv", kind, "repaired", 1, [repr(self.stated_length_unit)])
        return plausible[0]

    def filled_in(self) -> Sheet:
        """The links, with each blank length set to the straight-line distance if the unit and positions are known."""
        links = self.links
        name = self.column["weight"]
        blank = links[name].str.lower().isin(["", "nan"]).to_numpy()
        if not blank.any():
            return links
        if not self.unit and not blank.all():
            return links
        unit = self.unit or 1.0  # With no lengths at all, metres will do.
        fillable = blank & np.isfinite(self.straight_metres)
        links.note(fillable, "link with no length, given that of a straight line", "repaired", self.column["arc"])
        return links.with_columns({name: links[name].mask(fillable, _as_text(self.straight_metres / unit, links))})

    def as_seconds(self, links: Sheet, is_open: np.ndarray, profile: str | None, demanded: bool) -> tuple[Sheet, str]:
        """Add a column of the seconds that each link takes. Returns the links, and the name of their weight's column.

        If the times cannot be worked out, the weight stays the length. With `demanded`, an open link that cannot be
        timed raises `InputError` instead.
        """
        length_column = self.column["weight"]
        id_column = self.column["arc"]
        costs_in(links.where(is_open), length_column, id_column)  # Only to refuse a length that is no number.
        speed = self._metres_per_hour(links, profile)
        can_be_timed = (speed > 0) & (speed < np.inf) & bool(self.unit)
        lacking = is_open & ~can_be_timed
        if SECONDS not in links and self.unit and not lacking.any():
            seconds = numbers(links, length_column) * self.unit * 3600 / np.where(is_open, speed, np.nan)
            return links.with_columns({SECONDS: _as_text(seconds, links)}), SECONDS
        needs = "each link needs a free_speed, and config.csv the units long_length and speed"
        if demanded:
            links.refuse(lacking, f"to weigh links by their time, {needs}", id_column)
        kind = f"link whose length is added to penalties in seconds; for times, {needs}"
        links.note(
            lacking, f"{kind}, and --column weight={length_column} says that this is meant", "doubted", id_column
        )
        return links, length_column

    def _metres_per_hour(self, links: Sheet, profile: str | None) -> np.ndarray:
        """The profile's speed on each link in metres an hour, or NaN where the speed or its unit is unknown."""
        if profile in PROFILE_SPEEDS:
            return np.full(len(links), PROFILE_SPEEDS[profile])
        unit = _size_of_unit(self.stated_speed_unit, METRES_PER_HOUR) or np.nan
        return numbers(links.named(["free_speed"]), "free_speed") * unit


def _size_of_unit(text: str, units: Mapping[str, float]) -> float | None:
    """The size that `units` gives for the unit named in `text`, in any spelling, singular or plural, or None."""
    spellings = {plain_name(text), plain_name(text).removesuffix("s")}
    return next((size for names, size in units.items() if spellings & set(names.split())), None)


def _as_text(values: np.ndarray, sheet: Sheet) -> pd.Series:
    """Write a number for each of a sheet's rows as a column of text."""
    return pd.Series([f"{value:.15g}" for value in values.tolist()], sheet.cells.index, TEXT)
