"""Turns a text file's bytes into UTF-8. Every text that linegraph reads passes through here."""

import codecs
import re
import unicodedata

from linegraph.model.errors import InputError
from linegraph.model.report import Report

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ’‘“”„–—…€£°ºª·«»´×\xa0")
LINES_SAMPLED = 2000
USUAL_SYLLABLE = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡ-ᅵ][ᆨᆫᆯᆷᆸᆼ]?")
"""In Korean, taken apart into letters: no doubled consonant at the start, and a common one or none at the end."""


def as_utf8(data: bytes, file: str, encoding: str | None, report: Report) -> bytes:
    """A byte-order mark is believed over `encoding`. A guess is reported, and an unsafe one is not made."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding) or _detect(data, file, report)
    try:
        if not (encoding == "utf-8" and data.isascii()):
            data = data.decode(encoding).lstrip("\ufeff").encode()
    except (LookupError, TypeError):
        raise InputError(f"There is no text encoding {encoding!r}. Usual ones are utf-8, gb18030 and cp1252.") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{file}: row {row} is not valid {encoding}. Name the right one with --encoding.") from None
    data = data.rstrip(b"\0\x1a")
    if (position := data.find(b"\0")) >= 0:
        row = data.count(b"\n", 0, position) + 1
        raise InputError(f"{file}: row {row} holds a zero byte, so this is not a text table.")
    return data


def _detect(data: bytes, file: str, report: Report) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 2:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or b"\0" in data:
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:: len(lines) // LINES_SAMPLED + 1])
    if _mostly_utf8(sample):
        return "utf-8"  # With a stray byte, which decoding will name.
    if _is_chinese(sample.decode("gb18030", "replace")):
        # A few words of Korean or Russian are valid Chinese too.
        for encoding, fits in (("cp949", _is_korean), ("cp1251", _is_cyrillic), ("koi8-r", _is_cyrillic)):
            if fits(sample.decode(encoding, "replace")):
                raise _unsure(file, row, lines[0], encoding, "gb18030")
    for encoding, fits in (("gb18030", _is_chinese), ("cp1252", _is_western)):
        if fits(text := sample.decode(encoding, "replace")):
            example = f"row {row}; it has {text.splitlines()[0][:60]!r}"
            report.add(
                file, f"text that is not UTF-8, read as {encoding} for want of --encoding", "repaired", 1, [example]
            )
            return encoding
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    likely = ["cp1251"] if _is_cyrillic(sample.decode("cp1251", "replace")) else [guess.encoding] if guess else []
    raise _unsure(file, row, lines[0], *likely)


def _unsure(file: str, row: int, line: bytes, *encodings: str) -> InputError:
    """Each guess comes with the text that it gives, so that the user can see whether it is right."""
    guesses = "".join(f" In {each} it reads {line.decode(each, 'replace')[:60]!r}." for each in encodings)
    return InputError(
        f"{file}: row {row} is not UTF-8, and its encoding cannot be told for sure. Name it with --encoding.{guesses}"
    )


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    return 4 * text.count("\ufffd") < sum(not letter.isascii() for letter in text)


def _is_chinese(text: str) -> bool:
    """Nearly all of Chinese text lies in GB2312. So do the bytes of Korean, but in its first rows only."""
    codes = [letter.encode("gb18030") for letter in text if not letter.isascii()]
    common = [code for code in codes if len(code) == 2 and min(code) > 0xA0]
    korean = len(set(common)) >= 12 and max(common)[0] <= 0xC8
    inside_words = len(re.findall(r"[a-z][^\x00-\x7f][a-z]", text))
    rare = sum(code[0] >= 0xD8 for code in common)  # Where the small letters of Greek, Hebrew and Russian fall.
    return (
        "\ufffd" not in text
        and len(common) >= 0.9 * len(codes)
        and not korean
        and 2 * inside_words < len(codes)
        and 3 * rare < 2 * len(codes)
    )


def _is_korean(text: str) -> bool:
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()}
    usual = [letter for letter in letters if USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", letter))]
    return bool(letters) and all("가" <= letter <= "힣" for letter in letters) and 4 * len(usual) >= 3 * len(letters)


def _is_cyrillic(text: str) -> bool:
    """Words with their capitals in the usual places, and a usual share of vowels."""
    words = re.findall(r"[^\x00-\x7f]+", text)
    letters = "".join(words).lower()
    return (
        bool(re.fullmatch("[а-яёіїєґў]+", letters))
        and all(word.istitle() or word.isupper() or word.islower() for word in words)
        and 4 * len(re.findall("[аеиоуыэюяёіїє]", letters)) >= len(letters)
    )


def _is_western(text: str) -> bool:
    """Western text has its accents scattered among plain letters."""
    return all(letter.isascii() or letter in WESTERN for letter in text.lower()) and not re.search(
        r"[^\W\x00-\x7f]{3}|£[^\W\d]|[a-z][ŒŸ]", text
    )
