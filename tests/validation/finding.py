"""One row of the validation table."""

from typing import NamedTuple

from tests.validation.rules import Check

REPRODUCED, BY_CONSTRUCTION, DIFFERS = OUTCOMES = ("reproduced", "by construction", "differs")


class Finding(NamedTuple):
    finding: str
    paper: str
    ours: str
    check: Check
    built_in: str = ""  # why it follows from the inputs, if it does

    @property
    def outcome(self):
        if not self.check.met:
            return DIFFERS
        return BY_CONSTRUCTION if self.built_in else REPRODUCED
