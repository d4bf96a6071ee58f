"""The lengths of the fish in a catch."""

from typing import Annotated

from pydantic import model_validator

from sizespec_cli.scenario.base import BrokenRule, Length, NonNegative, Table, key
from sizespec_cli.scenario.quantities import Measure

MOST_CLASSES = 5000


class CatchLengths(Table):
    """Numbers landed, in adjoining length classes of one width. Only their proportions count."""

    first: Annotated[NonNegative, Measure.LENGTH] = key("The lower edge of the first class, cm.", le=1e5)
    dl: Length = key("The width of a class, cm.", 1.0)
    catch: list[NonNegative] = key("The number of fish in each class.", max_length=MOST_CLASSES)

    @model_validator(mode="after")
    def _holds_fish(self) -> "CatchLengths":
        if sum(map(bool, self.catch)) < 2:
            raise BrokenRule("catch", "has fish in fewer than two classes. Add more, or remove the table.")
        return self
