"""Vocabularies, written as words with spaces between them."""

import unicodedata


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def meanings(**spellings: str) -> dict[str, str]:
    """By each spelling, the name under which it is listed."""
    return {spelling: name for name, listed in spellings.items() for spelling in listed.split()}


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
