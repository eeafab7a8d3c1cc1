"""Makes spellings of one name equal: Münchener, MUENCHENER and munchener."""

import re
from functools import lru_cache
from unicodedata import combining, normalize

_WITHOUT_A_BASE = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_LATIN = [chr(number) for number in range(0x41, 0x250)]


def unaccented(text: str) -> str:
    return "".join(character for character in normalize("NFKD", text.casefold()) if not combining(character)).translate(
        _WITHOUT_A_BASE
    )


def folded(text: str) -> str:
    return re.sub(r"([aou])e+", r"\1", " ".join(unaccented(text).split()))


@lru_cache(maxsize=500)
def spellings_of(letter: str) -> list[str]:
    """In either case, with any accent or none."""
    plain = unaccented(letter)
    return sorted(
        {letter, letter.lower(), letter.upper(), *(accented for accented in _LATIN if unaccented(accented) == plain)}
    )
