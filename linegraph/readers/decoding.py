"""Turns a text file's bytes into UTF-8. Every text that linegraph reads passes through here."""

import codecs
import re
import unicodedata

from linegraph.model.errors import InputError
from linegraph.model.report import Report

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ’‘“”„–—…€£°ºª·«»´×\xa0")
LINES_SAMPLED = 2000
USUAL_SYLLABLE = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡ-ᅵ][ᆨᆫᆯᆷᆸᆼ]?")
"""A common Korean syllable, taken apart: no doubled consonant at the start, and a common one or none at the end."""


def as_utf8(data: bytes, file: str, encoding: str | None, report: Report) -> bytes:
    """Convert a text file's bytes to UTF-8, detecting their encoding if none is given.

    A byte-order mark overrides `encoding`. A guessed encoding is reported. If no guess is safe, `InputError` is raised.
    """
    marked = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, file, report)
    try:
        if not (encoding == "utf-8" and data.isascii()):
            data = data.decode(encoding).lstrip("\ufeff").encode()
    except (LookupError, TypeError):
        raise InputError(f"There is no text encoding {encoding!r}. Usual ones are utf-8, gb18030 and cp1252.") from None
    except UnicodeError as error:
        row = _row_at(data, getattr(error, "start", 0))
        raise InputError(f"{file}: row {row} is not valid {encoding}. Name the right one with --encoding.") from None
    data = data.rstrip(b"\0\x1a")
    zero_byte = data.find(b"\0")
    if zero_byte >= 0:
        raise InputError(f"{file}: row {_row_at(data, zero_byte)} holds a zero byte, so this is not a text table.")
    return data


def _row_at(data: bytes, position: int) -> int:
    """The number of the line that a byte is in, counted from one."""
    return data.count(b"\n", 0, position) + 1


def _detect(data: bytes, file: str, report: Report) -> str:
    """Work out the encoding of a file that has no byte-order mark."""
    even_zeros = data[:2000:2].count(0)
    odd_zeros = data[1:2000:2].count(0)
    if max(even_zeros, odd_zeros) > 4 * min(even_zeros, odd_zeros) + 2:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if data.isascii() or b"\0" in data:
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        row = _row_at(data, error.start)
    else:
        return "utf-8"
    return _guess_code_page(data, file, row, report)


def _guess_code_page(data: bytes, file: str, row: int, report: Report) -> str:
    """Guess the encoding of a file that stops being UTF-8 at `row`. Only Chinese and Western text are safe to guess."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:: len(lines) // LINES_SAMPLED + 1])
    if _is_mostly_utf8(sample):
        return "utf-8"  # With a stray byte, which decoding will name.
    if _is_chinese(sample.decode("gb18030", "replace")):
        # A few words of Korean or Russian are valid Chinese too.
        for encoding, fits in (("cp949", _is_korean), ("cp1251", _is_cyrillic), ("koi8-r", _is_cyrillic)):
            if fits(sample.decode(encoding, "replace")):
                raise _unsure_error(file, row, lines[0], [encoding, "gb18030"])
    for encoding, fits in (("gb18030", _is_chinese), ("cp1252", _is_western)):
        text = sample.decode(encoding, "replace")
        if fits(text):
            kind = f"text that is not UTF-8, read as {encoding} for want of --encoding"
            report.add(file, kind, "repaired", 1, [f"row {row}; it has {text.splitlines()[0][:60]!r}"])
            return encoding
    raise _unsure_error(file, row, lines[0], _encodings_to_suggest(sample))


def _encodings_to_suggest(sample: bytes) -> list[str]:
    """The likeliest encoding of some text, if there is one, for the user to confirm."""
    if _is_cyrillic(sample.decode("cp1251", "replace")):
        return ["cp1251"]
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return [guess.encoding] if guess else []


def _unsure_error(file: str, row: int, line: bytes, encodings: list[str]) -> InputError:
    """The error that asks for --encoding. It shows `line` in each of `encodings`, so the user can pick one."""
    guesses = "".join(f" In {name} it reads {line.decode(name, 'replace')[:60]!r}." for name in encodings)
    return InputError(
        f"{file}: row {row} is not UTF-8, and its encoding cannot be told for sure. Name it with --encoding.{guesses}"
    )


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether over three quarters of the characters beyond ASCII are valid UTF-8."""
    text = sample.decode(errors="replace")
    return 4 * text.count("\ufffd") < sum(not letter.isascii() for letter in text)


def _is_chinese(text: str) -> bool:
    """Whether text that was decoded as GB18030 looks like real Chinese.

    Nearly all Chinese text lies in the subset GB2312. Korean bytes decode into it too, but only into its first rows.
    """
    codes = [letter.encode("gb18030") for letter in text if not letter.isascii()]
    in_gb2312 = [code for code in codes if len(code) == 2 and min(code) > 0xA0]
    looks_korean = len(set(in_gb2312)) >= 12 and max(in_gb2312)[0] <= 0xC8
    inside_latin_words = len(re.findall(r"[a-z][^\x00-\x7f][a-z]", text))
    rare = sum(code[0] >= 0xD8 for code in in_gb2312)  # Where the small letters of Greek, Hebrew and Russian fall.
    return (
        "\ufffd" not in text
        and len(in_gb2312) >= 0.9 * len(codes)
        and not looks_korean
        and 2 * inside_latin_words < len(codes)
        and 3 * rare < 2 * len(codes)
    )


def _is_korean(text: str) -> bool:
    """Whether all letters beyond ASCII are Korean syllables, and most of them common ones."""
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()}
    usual = [letter for letter in letters if USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", letter))]
    return bool(letters) and all("가" <= letter <= "힣" for letter in letters) and 4 * len(usual) >= 3 * len(letters)


def _is_cyrillic(text: str) -> bool:
    """Whether a text's non-ASCII characters all form Cyrillic words, with usual capitals and share of vowels."""
    words = re.findall(r"[^\x00-\x7f]+", text)
    letters = "".join(words).lower()
    return (
        bool(re.fullmatch("[а-яёіїєґў]+", letters))
        and all(word.istitle() or word.isupper() or word.islower() for word in words)
        and 4 * len(re.findall("[аеиоуыэюяёіїє]", letters)) >= len(letters)
    )


def _is_western(text: str) -> bool:
    """Whether a text has only Western European accents and signs, scattered among plain letters."""
    if not all(letter.isascii() or letter in WESTERN for letter in text.lower()):
        return False
    return not re.search(r"[^\W\x00-\x7f]{3}|£[^\W\d]|[a-z][ŒŸ]", text)
