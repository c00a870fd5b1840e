"""The rules of travel that have been corrected since a stored format was released."""

from linegraph.model.plain import PlainGraph
from linegraph.model.tables import NONE
from linegraph.model.timetable import IN_SEAT, TIMED, Timetable


def corrected_rules(source: Timetable | PlainGraph, stored_format: int) -> list[str]:
    """The names of the rules of travel that a source uses and that were corrected after `stored_format` came out."""
    if stored_format > 1 or not isinstance(source, Timetable):
        return []
    rules = source.rules
    names_a_stop = (rules["from_stop"] != NONE) | (rules["to_stop"] != NONE)
    affected_rows = {
        "timed transfers on foot": rules["transfer_type"] == TIMED,
        "in-seat links in mid-trip": (rules["transfer_type"] == IN_SEAT) & names_a_stop,
    }
    return [name for name, rows in affected_rows.items() if rows.any()]
