"""The lengths of GMNS links: their unit, those that are blank, and the seconds that they take."""

from collections.abc import Mapping
from dataclasses import replace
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
"""The name of the column that is worked out."""
METRES = {"m meter metre": 1.0, "km kilometer kilometre": 1000.0, "mi mile": 1609.344, "ft foot feet": 0.3048}
PER_HOUR = {"kph kmh kmph kilometerperhour": 1000.0, "mph milesperhour": 1609.344, "m mp": 3600.0}
OWN_SPEEDS = {"bike": 15_000.0, "foot": 4500.0}
"""Metres an hour, for those who do not go at a link's `free_speed`."""


class Lengths:
    def __init__(self, links: Sheet, column: Mapping[str, str], nodes: Nodes, config: Sheet) -> None:
        self.links, self.column, self.nodes = links, column, nodes
        self.stated = {name: next(iter(config.named([name])[name]), "") for name in ("long_length", "speed")}

    @cached_property
    def straight(self) -> np.ndarray:
        """By link, the metres from one end to the other, or NaN."""
        assert self.nodes.places is not None
        ends = [self.nodes.places.reindex(self.links[self.column[end]]).to_numpy() for end in ("origin", "destination")]
        degrees = Coordinates(self.nodes.crs, "", Report()).degrees(np.vstack(ends))
        return np.full(len(self.links), np.nan) if degrees is None else metres_between(*np.split(degrees, 2))

    @cached_property
    def unit(self) -> float | None:
        """In metres. The one that config.csv states holds, unless the nodes' positions clearly show another."""
        stated = _factor(self.stated["long_length"], METRES)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.straight / numbers(self.links, self.column["weight"])
        if not len(ratios := ratios[np.isfinite(ratios) & (ratios > 0)]):
            return stated
        straightness = {unit: float(np.median(ratios)) / unit for unit in METRES.values()}
        if stated and 0.1 < straightness[stated] < 2:
            return stated
        fitting = [unit for unit, each in straightness.items() if 0.65 < each < 1.05]
        if stated and fitting:
            kind = f"long_length that the nodes' positions belie, taken as {fitting[0]:g} m"
            self.links.report.add("config.csv", kind, "repaired", 1, [repr(self.stated["long_length"])])
        return fitting[0] if fitting else stated

    def filled_in(self) -> Sheet:
        """A blank is the straight line, where the unit and the positions are known."""
        links, name = self.links, self.column["weight"]
        blank = links[name].str.lower().isin(["", "nan"]).to_numpy()
        if not blank.any() or not (unit := self.unit or (1.0 if blank.all() else None)):
            return links
        blank = blank & np.isfinite(self.straight)
        links.note(blank, "link with no length, given that of a straight line", "repaired", self.column["arc"])
        return _with(links, name, links[name].mask(blank, _as_text(self.straight / unit, links)))

    def as_seconds(self, links: Sheet, is_open: np.ndarray, profile: str | None, demanded: bool) -> tuple[Sheet, str]:
        """The links and the column to weigh them by, which is their length still if no time can be worked out."""
        name, shown = self.column["weight"], self.column["arc"]
        costs_in(links.where(is_open), name, shown)
        speed = numbers(links.named(["free_speed"]), "free_speed") * (_factor(self.stated["speed"], PER_HOUR) or np.nan)
        speed = np.full(len(links), OWN_SPEEDS[profile]) if profile in OWN_SPEEDS else speed
        lacking = is_open & ~((speed > 0) & (speed < np.inf) & bool(self.unit))
        if SECONDS not in links and self.unit and not lacking.any():
            seconds = numbers(links, name) * self.unit * 3600 / np.where(is_open, speed, np.nan)
            return _with(links, SECONDS, _as_text(seconds, links)), SECONDS
        needs = "each link needs a free_speed, and config.csv the units long_length and speed"
        links.refuse(lacking & demanded, f"to weigh links by their time, {needs}", shown)
        kind = f"link whose length is added to penalties in seconds; for times, {needs}"
        links.note(lacking, f"{kind}, and --column weight={name} says that this is meant", "doubted", shown)
        return links, name


def _factor(text: str, units: Mapping[str, float]) -> float | None:
    spellings = {plain_name(text), plain_name(text).removesuffix("s")}
    return next((factor for names, factor in units.items() if spellings & set(names.split())), None)


def _as_text(values: np.ndarray, sheet: Sheet) -> pd.Series:
    return pd.Series([f"{each:.15g}" for each in values.tolist()], sheet.cells.index, TEXT)


def _with(sheet: Sheet, name: str, column: pd.Series) -> Sheet:
    return replace(sheet, cells=sheet.cells.assign(**{name: column}))
