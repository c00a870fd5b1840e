"""Phrases that several readers put into their messages."""


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in `1 trip` or `1,200 trips`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
