"""One row of the validation table."""

from typing import NamedTuple


class Finding(NamedTuple):
    finding: str
    paper: str
    ours: str
    agrees: bool
