"""Recognising a name after people, spreadsheets and R have respelt it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from sizespec_cli.errors import InputError

# R's make.names puts an X before a name that does not start with a letter.
_R_PREFIX = re.compile(r"^X(?=[\d._])")


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """The name's letters and digits in lower case, without R's prefix: `X.W_inf` gives `winf`."""
    bare = _R_PREFIX.sub("", name.strip())
    return re.sub(r"[\W_]+", "", _caseless(bare)) or name.strip()


def match_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` stands for, or None. Closer spellings are tried before looser ones."""
    candidates = list(dict.fromkeys(known))
    spellings: tuple[Callable[[str], str], ...] = (str, _caseless, _as_in_r, fold)
    for spell in spellings:
        matches = [candidate for candidate in candidates if spell(candidate) == spell(name)]
        if len(matches) > 1:
            listed = " or ".join(f"'{match}'" for match in matches)
            raise InputError(f"'{name}' could mean {listed}. Spell it exactly as one of them.")
        if matches:
            return matches[0]
    return None


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _as_in_r(name: str) -> str:
    return re.sub(r"\W", ".", _caseless(_R_PREFIX.sub("", name)))
