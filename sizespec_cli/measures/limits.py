"""The spawning stock below which a species is at risk."""

from typing import NamedTuple

from sizespec_cli.scenario.spectrum import SpectrumScenario

RULES_LIMIT = "the rule's limit"


class Limit(NamedTuple):
    ssb: float
    source: str


def ssb_limits(scenario: SpectrumScenario) -> dict[str, Limit]:
    """The first that each species has of the scenario's own, a Blim and its harvest rule's."""
    limits = {}
    for name, species in scenario.species.items():
        rule = scenario.management[name].rule if name in scenario.management else None
        candidates = {
            "diagnostics.ssb_limit": (scenario.diagnostics.ssb_limit or {}).get(name),
            "Blim": species.observed.ssb_limit if species.observed else None,
            RULES_LIMIT: rule.limit if rule else None,
        }
        if first := next((Limit(ssb, source) for source, ssb in candidates.items() if ssb), None):
            limits[name] = first
    return limits
