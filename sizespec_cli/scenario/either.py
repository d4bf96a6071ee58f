"""The type of a scenario that comes from a file, whose model a type checker cannot know."""

from typing import TYPE_CHECKING, Any, TypeAlias

from sizespec_cli.scenario.common import Scenario

if TYPE_CHECKING:
    from sizespec_cli.scenario.parcels import ParcelScenario
    from sizespec_cli.scenario.spectrum import SpectrumScenario

    class KeysOfBothModels(SpectrumScenario, ParcelScenario):
        """A key of either model passes, and a misspelt one does not."""

    AnyScenario: TypeAlias = KeysOfBothModels | Any  # With Any, both branches of an `isinstance` are checked.
else:
    AnyScenario = Scenario
