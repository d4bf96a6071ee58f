"""All that is said to the user beside an answer."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("sizespec")
_collected: ContextVar[list["Remark"] | None] = ContextVar("collected", default=None)

# Codes by weight. Any other code says that the input may not be what was meant, and stands at `*`.
_BY_WEIGHT = (
    # The answer may be wrong altogether.
    "wrong-units tiny-mass not-calibrated not-at-rest dies-out collapsed missed-target priors-contradicted unstable",
    "doubtful-sum",
    "catch-not-taken missed-level not-mixed search-unfinished members-failed failed ramp-failed implausible-f",
    # A part of it is not to be relied on.
    "missed-quota missed-f later-now seen-stock",
    "coarse-grid coarse-step outflow not-settled spin-up-unsettled no-spin-up several-fits rival-fit on-bound",
    "outside-interval failed-draws draws-dropped poor-guide rough-draws risk-understated no-draws size-alone no-msy",
    "far-from-link far-from-prior",
    "*",
    # It rests on an assumption.
    "assumed-f assumed-catch assumed-noise from-link assumed-level assumed-steepness open-parameters other-doubts",
    # How it was worked out.
    "mid-month month-end plain-mean",
    "few-draws approximate-draws not-sampled unchecked-draws held-out fitted-now spun-up left-out note slow",
)
_RANKS = {code: rank for rank, code in enumerate(" ".join(_BY_WEIGHT).split())}


class Remark(str):
    """A sentence, with a `code` for its kind and the `subject` that it is about, such as a key or a species.

    Programs should test the code. The sentence may be reworded in any release.
    """

    code: str
    subject: str

    def __new__(cls, code: str, sentence: str, subject: str = "") -> "Remark":
        remark = super().__new__(cls, sentence)
        remark.code, remark.subject = code, subject
        return remark

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.parts

    @property
    def parts(self) -> tuple[str, str, str]:
        """The arguments that make it again."""
        return self.code, str(self), self.subject

    def after(self, lead: str) -> "Remark":
        """The same remark, opening with these words."""
        return Remark(self.code, f"{lead}{self}", self.subject)


def by_weight(remarks: Iterable[str]) -> list[str]:
    """Each once, with the gravest first. Those of equal weight keep their order."""

    def rank(remark: str) -> int:
        return _RANKS.get(remark.code if isinstance(remark, Remark) else "*", _RANKS["*"])

    return sorted(dict.fromkeys(remarks), key=rank)


def tell(remark: Remark, level: int = logging.WARNING) -> None:
    """Say it now, through the logger `sizespec`. Remarks on an answer belong in its result instead."""
    said = _collected.get()
    if said is not None and remark in said:
        return
    if said is not None and level >= logging.WARNING:
        said.append(remark)
    LOGGER.log(level, remark)


@contextmanager
def collected() -> Iterator[list[Remark]]:
    """The warnings that this thread tells meanwhile, each once, so that they can be kept as well."""
    said: list[Remark] = []
    token = _collected.set(said)
    try:
        yield said
    finally:
        _collected.reset(token)
