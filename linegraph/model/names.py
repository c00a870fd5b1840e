"""How names are compared."""

import unicodedata


def folded(text: str) -> str:
    """A station's name without case, accents or extra spaces."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())
