"""Reads days of the week as people write them. A set of days is a number whose bit 0 is Monday."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

EVERY_DAY = 127

_LANGUAGES = [
    names.split()
    for names in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miercoles jueves viernes sabado domingo",
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "segunda terca quarta quinta sexta sabado domingo",
        "пн вт ср чт пт сб вс",
        "一 二 三 四 五 六 日",
    )
]
"""The names of the days in each language, from Monday."""
_ENGLISH = _LANGUAGES[0]
_DAILY = "daily|every ?day|all days|all|dly|taglich|tgl|tous les jours|quotidien|diario|dagelijks|ежедневно|每天|每日"
_NAMED_SETS = {
    _DAILY: EVERY_DAY,
    "week ?days?|工作日": 0b0011111,
    "week-?ends?|wochenende|周末": 0b1100000,
    "werktags?": 0b0111111,
}
"""The words for several days at once, each with its days."""
_EXCEPT = re.compile(r"\b(?:except|excl?|excluding|ex|not|ausser|nicht|sauf|excepto|кроме)\b\.?|^x(?=[ 1-7]+$)|除")
_UNTIL = re.compile(r" ?(?:[–—~至到]|\b(?:to|thru|through|till|bis|au|a|al|t/m)\b) ?")
_FILLER = re.compile(r"\b(?:and|und|et|y|e|en|only|on|every|runs|nur|du|de|le)\b|-feira|星期|周|週")
_GERMAN = re.compile(r"\b(?:mo-|di|mi|do|fr|sa|taglich|tgl|werktags?)\b")
_ENGLISH_INITIALS = re.compile("(m)?(tu|t(?!h))?(w)?(th|r|(?<=w)t)?(f)?(sa)?(su)?")
_BLANKS = "-._ *·"
_WEEKS_BY_PLACE = (("1234567", _BLANKS + "0x", 0), ("mtwtfss", _BLANKS, 0), ("smtwtfs", _BLANKS, 1))
"""The ways to write a week as seven marks: a full week, the marks for a day off, and Monday's place."""
_HOLIDAY = re.compile(r"holiday|feiertag|ferien|schultag|school ?day|f[ée]ri[ée]|fête|festiv|feest", re.IGNORECASE)
_DATE = re.compile(r"\d[./-]\d\d?[./-]\d|\d\d?\.\d\d?\.(?!\d)|\b(?:19|20)\d\d\b")
_SINGLE_NUMBER = re.compile(r"[0-7](?:\.0)?")


class Week(NamedTuple):
    """The result of reading a column of weekdays: the days in each text, and what was assumed or unclear."""

    days: list[int | None]
    """The set of days in each text, or None if it cannot be read."""
    assumed: str
    """A phrase that says which day was taken to come first, or "" if nothing had to be assumed."""
    unclear: bool = False
    """Whether the names would mean other days in another language."""


def weekdays_of(text: str) -> int | None:
    """The days that `Mon-Fri`, `Tue,Thu`, `Daily`, `1.3.5..` or `YNYNYNN` stands for, or None.

    The result is a bit mask in which bit 0 is Monday.
    """
    return read_week([text]).days[0]


def read_week(texts: Sequence[str]) -> Week:
    """Read the texts of one column as sets of weekdays, each a bit mask in which bit 0 is Monday.

    The texts are read together, because they share a language and a numbering that a single text may not reveal.
    """
    texts = _with_leading_zeros([_normalised(text) for text in texts])
    by_place = [_days_by_place(text) for text in texts]
    monday = _number_of_monday([text for text, days in zip(texts, by_place, strict=True) if days is None])

    def read_in(language: list[str]) -> list[int | None]:
        return [
            _days_with_exceptions(text, language, monday) if days is None else days
            for text, days in zip(texts, by_place, strict=True)
        ]

    readings = [read_in(language) for language in _LANGUAGES]
    best = min(readings, key=lambda reading: reading.count(None))
    unread = best.count(None)
    has_rival = unread < len(best) and any(other != best and other.count(None) == unread for other in readings)
    may_be_british = "so" in texts and not _GERMAN.search(" ".join(texts))  # To a railway there, SO is Saturdays only.
    return Week(best, _assumption(texts, best, monday), unclear=may_be_british or has_rival)


def limits_days(text: str) -> bool:
    """Whether a text names a weekday, a date or holidays, and so may limit when a trip runs."""
    words = re.findall(r"[^\W\d]{3,}(?:-[^\W\d]+)?|[^\W\d]+[-–][^\W\d]+", text[:1000])
    return any(weekdays_of(word) for word in words) or bool(_HOLIDAY.search(text) or _DATE.search(text))


def single_numbers(texts: Sequence[str]) -> bool:
    """Whether every non-blank text is a single digit from 0 to 7.

    Such weekdays are ambiguous, since programs count from 0 or 1, and from Monday or Sunday.
    """
    return all(_SINGLE_NUMBER.fullmatch(text) for text in texts if text)


def days_after(weekdays: np.ndarray | int, days: np.ndarray | int) -> np.ndarray:
    """Shift weekday bit masks forward by `days`, so that Monday shifted by 1 is Tuesday. NaN is the empty mask."""
    shifted = np.nan_to_num(weekdays).astype(np.int64) << np.mod(days, 7)
    return (shifted | (shifted >> 7)) & EVERY_DAY


def _normalised(text: str) -> str:
    """A text without case, accents, quotation marks, or the `.0` that a spreadsheet adds to a number."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    text = text.removeprefix("=").strip("'\" ")
    return text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text


def _with_leading_zeros(texts: list[str]) -> list[str]:
    """Put back the zeros that a spreadsheet drops from the front of a column of flags such as 0000011."""
    filled = [text for text in texts if text]
    if all(re.fullmatch("[01]{1,7}", text) for text in filled) and any(len(text) > 2 for text in filled):
        return [text.zfill(7) if text else "" for text in texts]
    return texts


def _number_of_monday(texts: list[str]) -> int:
    """The number that Monday has in some lists of days: 0 if they use 0 and never 7, and else 1."""
    uses_zero = any(re.fullmatch(r"(?:[0-6]\W*)+", text) and "0" in text for text in texts)
    uses_seven = any("7" in text for text in texts)  # Then 0 is Sunday too.
    return 0 if uses_zero and not uses_seven else 1


def _assumption(texts: list[str], reading: list[int | None], monday: int) -> str:
    """A phrase such as `1 is Monday` for what was assumed in reading `texts` as weekdays, or "" if nothing was."""
    not_daily = [text for text, days in zip(texts, reading, strict=True) if days not in (None, EVERY_DAY)]
    if any(_days_by_flags(text) is not None for text in not_daily):
        return "the first of the seven marks is Monday"
    if any(re.search(r"\d", text) for text in not_daily):
        return f"{monday} is Monday"
    return ""


def _set_of(days: Iterable[int]) -> int:
    """The bit mask of some weekdays, which are numbered from 0 for Monday."""
    return sum(1 << day for day in set(days))


def _marks(text: str) -> str:
    """Strip the separators and brackets from a week written with a mark for each day, such as `[1, 0, 1, 0, 1, 0, 0]`.

    A text of exactly seven characters is returned unchanged.
    """
    return text if len(text) == 7 else re.sub(r"[ ,;|\[\]]", "", text)


def _days_by_flags(text: str) -> int | None:
    """The weekday bit mask of seven yes/no marks, as in `1010100`, `ynynynn` or `x.x.x..`, or None."""
    marks = _marks(text)
    if re.fullmatch(r"[01]{7}|[yn.\-_]{7}|[x.\-_]{7}", marks):
        return _set_of(day for day, mark in enumerate(marks) if mark in "1yx")
    return None


def _days_by_place(text: str) -> int | None:
    """The weekday bit mask of a mark for each day, as in `1010100`, `1.3.5..`, `m-w-f--` or `-mtwtf-`, or None."""
    flagged = _days_by_flags(text)
    if flagged is not None:
        return flagged
    if re.fullmatch(r"[0-7]{2,6}", text) and "0" in text[1:]:
        text = text.zfill(7)
    marks = _marks(text)
    if len(marks) != 7:
        return None
    for full_week, blanks, monday in _WEEKS_BY_PLACE:
        if all(mark == day or mark in blanks for mark, day in zip(marks, full_week, strict=True)):
            from_monday = marks[monday:] + marks[:monday]
            return _set_of(day for day, mark in enumerate(from_monday) if mark not in blanks)
    return None


def _days_with_exceptions(text: str, language: list[str], monday: int) -> int | None:
    """The weekday bit mask of a list that may have exceptions, as in `mon-sat except wed`, or None if unreadable.

    `language` has the days' names from Monday, and `monday` is Monday's number where days are written as digits.
    """
    running, *exceptions = _EXCEPT.split(text)
    if not exceptions:
        return _listed_days(running, language, monday)
    if len(exceptions) > 1:
        return None
    days = _listed_days(running, language, monday) if running.strip(" ,(") else EVERY_DAY
    days_off = _listed_days(exceptions[0], language, monday)
    if days is None or days_off is None:
        return None
    return days & ~days_off


def _listed_days(text: str, language: list[str], monday: int) -> int | None:
    """The weekday bit mask of a list of days, ranges and words such as `weekends`, or None if it is unreadable.

    `language` has the days' names from Monday, and `monday` is Monday's number where days are written as digits.
    """
    days = 0
    for words, named_set in _NAMED_SETS.items():
        text, count = re.subn(rf"\b(?:{words})\b", " ", text)
        if count:
            days |= named_set
    text = _UNTIL.sub("-", text)
    text = _FILLER.sub(" ", text).replace("sonnabend", "samstag").replace("天", "日")
    if re.search(r"[^\w\s,;.+&/|()\[\]'\"、-]", text):
        return None
    digits = re.findall(r"\d", text)
    repeats_a_day = len({int(digit) % 7 for digit in digits}) < len(digits)
    if repeats_a_day or (digits and re.search(r"[a-z]", text)):
        return None  # More likely a date or an amount.
    text = re.sub(r"\.? *- *", "-", text)
    for item in re.findall(r"(?:[^\W_]|-)+", text):
        parts = [_days_in_word(word, language, monday) for word in item.split("-")]
        if not all(parts):
            return None
        for part in parts:
            days |= _set_of(part)
        if len(parts) == 2:  # Two make a range. More, as in Mon-Wed-Fri, are a list.
            first = parts[0][-1]
            last = parts[1][0]
            days |= _set_of((first + step) % 7 for step in range((last - first) % 7))
    return days or None


def _days_in_word(word: str, language: list[str], monday: int) -> list[int]:
    """The weekdays, from 0 for Monday, that one word names. The list is empty if the word is not understood.

    A word may run several days together, as `135`, `mowefr` and `mwf` do.
    """
    if re.fullmatch("[0-7]+", word):
        return [(int(digit) - monday) % 7 for digit in word]
    single_day = _day_named(word, language)
    if single_day is not None:
        return [single_day]
    for size in (3, 2, 1):
        days = [_day_named(word[start : start + size], language) for start in range(0, len(word), size)]
        if len(word) % size == 0 and None not in days and len(set(days)) == len(days):
            return [day for day in days if day is not None]
    initials = _ENGLISH_INITIALS.fullmatch(word)
    if initials and language is _ENGLISH and word not in ("t", "r"):
        return [day for day, letters in enumerate(initials.groups()) if letters]
    return []


def _day_named(word: str, language: list[str]) -> int | None:
    """The weekday, from 0 for Monday, that a word names in full, as a plural or by a clear abbreviation, or None."""
    if word in language:
        return language.index(word)
    stem = word.removesuffix("s") if len(word) > 3 else word
    days = [day for day, name in enumerate(language) if name.startswith(stem)]
    return days[0] if len(days) == 1 and len(word) > 1 else None
