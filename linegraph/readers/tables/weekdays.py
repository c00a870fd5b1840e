"""Days of the week as people write them. A set of days is a number whose bit 0 is Monday."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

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
_SETS = {
    "daily|every ?day|all days|all|dly|taglich|tgl|tous les jours|quotidien|diario|dagelijks|ежедневно|每天|每日": (
        "1234567"
    ),
    "week ?days?|工作日": "12345",
    "week-?ends?|wochenende|周末": "67",
    "werktags?": "123456",
}
_EXCEPT = re.compile(r"\b(?:except|excl?|excluding|ex|not|ausser|nicht|sauf|excepto|кроме)\b\.?|^x(?=[ 1-7]+$)|除")
_UNTIL = re.compile(r" ?(?:[–—~至到]|\b(?:to|thru|through|till|bis|au|a|al|t/m)\b) ?")
_FILLER = re.compile(r"\b(?:and|und|et|y|e|en|only|on|every|runs|nur|du|de|le)\b|-feira|星期|周|週")
_GERMAN = re.compile(r"\b(?:mo-|di|mi|do|fr|sa|taglich|tgl|werktags?)\b")
_BLANKS = "-._ *·"
_HOLIDAY = re.compile(r"holiday|feiertag|ferien|schultag|school ?day|f[ée]ri[ée]|fête|festiv|feest", re.IGNORECASE)
_DATE = re.compile(r"\d[./-]\d\d?[./-]\d|\d\d?\.\d\d?\.(?!\d)|\b(?:19|20)\d\d\b")
_PLAIN_NUMBER = re.compile(r"[0-7](?:\.0)?")


class Week(NamedTuple):
    """What a column of weekdays says."""

    days: list[int | None]
    """For each text, or None if it cannot be read."""
    assumed: str
    """Which day was taken to come first, where the texts do not say."""
    unclear: bool = False
    """The names would mean other days in another language."""


def weekdays_of(text: str) -> int | None:
    """The days that `Mon-Fri`, `Tue,Thu`, `Daily`, `1.3.5..` or `YNYNYNN` stands for, or None."""
    return read_week([text]).days[0]


def read_week(texts: Sequence[str]) -> Week:
    """The texts of one column share a language and a numbering, and may show it only together."""
    texts = [_plain(text) for text in texts]
    filled = [text for text in texts if text]
    if all(re.fullmatch("[01]{1,7}", text) for text in filled) and any(len(text) > 2 for text in filled):
        texts = [text and text.zfill(7) for text in texts]  # A spreadsheet drops the zeros in front.
    placed = [_by_place(text) for text in texts]
    listed = [text for text, days in zip(texts, placed, strict=True) if days is None]
    monday = 0 if any(re.fullmatch(r"(?:[0-6]\W*)+", text) and "0" in text for text in listed) else 1
    if any("7" in text for text in listed):
        monday = 1  # Then 0 is Sunday too.
    readings = [
        [_listed(text, names, monday) if known is None else known for text, known in zip(texts, placed, strict=True)]
        for names in _LANGUAGES
    ]
    days = min(readings, key=lambda each: each.count(None))
    # To a British railway, SO is Saturdays only.
    unclear = ("so" in texts and not _GERMAN.search(" ".join(texts))) or any(
        each != days and each.count(None) == days.count(None) < len(days) for each in readings
    )
    partial = [text for text, each in zip(texts, days, strict=True) if each not in (None, EVERY_DAY)]
    if any(_flags(text) is not None for text in partial):
        return Week(days, "the first of the seven marks is Monday", unclear)
    return Week(days, f"{monday} is Monday" if any(re.search(r"\d", text) for text in partial) else "", unclear)


def limits_days(text: str) -> bool:
    """Whether a text names a day, a date or holidays."""
    pieces = re.findall(r"[^\W\d]{3,}(?:-[^\W\d]+)?|[^\W\d]+[-–][^\W\d]+", text[:1000])
    return any(weekdays_of(piece) for piece in pieces) or bool(_HOLIDAY.search(text) or _DATE.search(text))


def single_numbers(texts: Sequence[str]) -> bool:
    """Whether each text is one digit, which programs count from 0 or 1, and from Monday or Sunday."""
    return all(_PLAIN_NUMBER.fullmatch(text) for text in texts if text)


def _plain(text: str) -> str:
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    text = text.removeprefix("=").strip("'\" ")
    return text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text


def _bits(marks: Sequence[bool]) -> int:
    return sum(mark << day for day, mark in enumerate(marks))


def _seven(text: str) -> str:
    return text if len(text) == 7 else re.sub(r"[ ,;|\[\]]", "", text)


def _flags(text: str) -> int | None:
    marks = _seven(text)
    if re.fullmatch(r"[01]{7}|[yn.\-_]{7}|[x.\-_]{7}", marks):
        return _bits([mark in "1yx" for mark in marks])
    return None


def _by_place(text: str) -> int | None:
    """Seven marks, one for each day: `1010100`, `1.3.5..`, `M-W-F--` or `-MTWTF-`."""
    if (flags := _flags(text)) is not None:
        return flags
    if re.fullmatch(r"[0-7]{2,6}", text) and "0" in text[1:]:
        text = text.zfill(7)
    marks = _seven(text)
    for week, blanks, monday in (("1234567", _BLANKS + "0x", 0), ("mtwtfss", _BLANKS, 0), ("smtwtfs", _BLANKS, 1)):
        if len(marks) == 7 and all(mark == day or mark in blanks for mark, day in zip(marks, week, strict=True)):
            return _bits([mark not in blanks for mark in marks[monday:] + marks[:monday]])
    return None


def _listed(text: str, names: list[str], monday: int) -> int | None:
    """Days and ranges of days, and then perhaps those that are left out."""
    running, *excepted = _EXCEPT.split(text)
    if not excepted:
        return _days(running, names, monday)
    days = _days(running, names, monday) if running.strip(" ,(") else EVERY_DAY
    without = _days(excepted[0], names, monday)
    return None if days is None or without is None or len(excepted) > 1 else days & ~without


def _days(text: str, names: list[str], monday: int) -> int | None:
    days = 0
    for words, numbers in _SETS.items():
        text, found = re.subn(rf"\b(?:{words})\b", " ", text)
        days |= _bits([bool(found) and number in numbers for number in "1234567"])
    text = _FILLER.sub(" ", _UNTIL.sub("-", text)).replace("sonnabend", "samstag").replace("天", "日")
    if re.search(r"[^\w\s,;.+&/|()\[\]'\"、-]", text):
        return None
    digits = re.findall(r"\d", text)
    if len({int(digit) % 7 for digit in digits}) < len(digits) or (digits and re.search(r"[a-z]", text)):
        return None  # More likely a date or an amount.
    text = re.sub(r"\.? *- *", "-", text)
    for item in re.findall(r"(?:[^\W_]|-)+", text):
        parts = [_run_of_days(part, names, monday) for part in item.split("-")]
        if not all(parts):
            return None
        if len(parts) == 2:  # More than two, as in Mon-Wed-Fri, are a list.
            first, last = parts[0][-1], parts[1][0]
            parts.append([(first + step) % 7 for step in range((last - first) % 7)])
        days |= _bits([any(day in part for part in parts) for day in range(7)])
    return days or None


def _run_of_days(word: str, names: list[str], monday: int) -> list[int]:
    """One day, or several with nothing between them, as in `135`, `MoWeFr` or `MWF`. Empty if it is neither."""
    if re.fullmatch("[0-7]+", word):
        return [(int(digit) - monday) % 7 for digit in word]
    if (day := _day(word, names)) is not None:
        return [day]
    for size in (3, 2, 1):
        days = [_day(word[start : start + size], names) for start in range(0, len(word), size)]
        if len(word) % size == 0 and None not in days and len(set(days)) == len(days):
            return [day for day in days if day is not None]
    if names is _LANGUAGES[0] and (found := re.fullmatch("(m)?(tu|t(?!h))?(w)?(th|r|(?<=w)t)?(f)?(sa)?(su)?", word)):
        return [day for day, letters in enumerate(found.groups()) if letters] if word not in ("t", "r") else []
    return []


def _day(word: str, names: list[str]) -> int | None:
    if word in names:
        return names.index(word)
    stem = word.removesuffix("s") if len(word) > 3 else word
    days = [day for day, name in enumerate(names) if name.startswith(stem)]
    return days[0] if len(days) == 1 and len(word) > 1 else None
