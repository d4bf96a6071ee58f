"""The lengths of the fish in a catch."""

from pydantic import model_validator

from sizespec_cli.scenario.base import BrokenRule, Length, NonNegative, Table, key
from sizespec_cli.scenario.functions import require_rising


class CatchLengths(Table):
    """Numbers landed by length class. Only their proportions count."""

    length: list[NonNegative] = key("The lower edge of each class, increasing, cm.", min_length=2)
    catch: list[NonNegative] = key("The number of fish in each.")
    dl: Length = key("The width of a class, cm.")

    @model_validator(mode="after")
    def _well_formed(self) -> "CatchLengths":
        require_rising("length", self.length, self.catch, "catch")
        if not any(self.catch):
            raise BrokenRule("catch", "holds no fish. Remove the table.")
        return self
