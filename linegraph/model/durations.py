"""Lengths of time as text, such as `90`, `20m` or `1h 30min`."""

import re

from linegraph.model.timetable import DAY

_UNITS = {"d": DAY, "h": 3600, "m": 60, "s": 1}
_NUMBER = r"\d+(?:\.\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)\s*")


def seconds_of(text: str) -> float:
    """The seconds in a duration written as text, or NaN if the text is not a duration. A bare number is seconds."""
    text = text.strip().lower()
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if text and not _AMOUNT.sub("", text):
        return sum(float(amount) * _UNITS[unit[0]] for amount, unit in _AMOUNT.findall(text))
    return float("nan")
