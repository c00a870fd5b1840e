"""Every error and warning that linegraph raises."""

import sys
import warnings


class LinegraphError(Exception):
    """The base of every error that linegraph raises."""


class InputError(LinegraphError):
    """A source, or an option for loading it, cannot be used."""


class LimitError(InputError):
    """The work asked for is past a stated limit. Nothing was written."""


class QueryError(LinegraphError):
    """A query names an unknown station, lies outside the timetable's dates, or has an unusable option."""


class StoreError(LinegraphError):
    """Neo4j cannot be started or reached, or does not hold what was asked for."""


class LinegraphWarning(UserWarning):
    """Rows were skipped, repaired or doubted, or a search stopped at a limit."""


def warn(message: str) -> None:
    """Issue a LinegraphWarning that points at the first caller outside this package."""
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "linegraph":
        level += 1
        frame = frame.f_back
    warnings.warn(message, LinegraphWarning, stacklevel=level)
