"""The scenario of the size-spectrum model."""

from pydantic import model_validator

from sizespec_cli.scenario.cautions import cautions_of
from sizespec_cli.scenario.rules import check_tables
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys


class SpectrumScenario(SpectrumKeys):
    """A size-spectrum model."""

    def cautions(self) -> list[str]:
        return list(cautions_of(self))

    @model_validator(mode="after")
    def _tables_agree(self) -> "SpectrumScenario":
        check_tables(self)
        return self
