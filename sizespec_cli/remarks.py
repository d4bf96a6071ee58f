"""All that is said to the user beside an answer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("sizespec")
_collected: ContextVar[list["Remark"] | None] = ContextVar("collected", default=None)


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
