"""The two ways in which sizespec gives up, and help in wording them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input (exit status 2). The message names the file, the place and the remedy."""


class RunError(RuntimeError):
    """A run that could not be finished (exit status 1). The message says when, where and what to try."""


def did_you_mean(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest of the known names; empty if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return f"Did you mean '{folded[near[0]]}'?" if near else ""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or lists them."""
    names = list(known)
    if hint := did_you_mean(name, names):
        return hint
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
