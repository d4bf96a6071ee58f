"""The scenario of the size-spectrum model."""

from collections.abc import Iterator

from pydantic import model_validator

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.cautions import cautions_of
from sizespec_cli.scenario.rules import check_tables
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys


class SpectrumScenario(SpectrumKeys):
    """A size-spectrum model."""

    def _cautions(self) -> Iterator[Remark]:
        return cautions_of(self)

    @model_validator(mode="after")
    def _tables_agree(self) -> "SpectrumScenario":
        check_tables(self)
        return self
