"""Drawing a random community."""

import math
from random import Random
from statistics import NormalDist

from sizespec_cli.scenario.spectrum import SpectrumScenario


def with_community_drawn(scenario: SpectrumScenario) -> SpectrumScenario:
    """The scenario with its `[community]` replaced by the species and links that it stands for.

    The draw depends on `seed` and `replicate` alone. It uses only `Random.random`, whose sequence Python
    promises not to change. Links that `[interaction]` names are kept.
    """
    community = scenario.community
    if community is None:
        return scenario
    uniform = Random(f"community {scenario.seed} {scenario.replicate}").random
    low, high = math.log(community.w_inf_min), math.log(community.w_inf_max)
    masses = sorted(math.exp(low + (high - low) * uniform()) for _ in community.names)
    sd = 2 * math.sqrt(2 * math.log(community.count)) if community.link_sd is None else community.link_sd
    normal = NormalDist().inv_cdf
    links = dict(scenario.interaction)
    for predator in community.names:
        drawn = {prey: math.exp(sd * normal(max(uniform(), 1e-300)) - sd**2 / 2) for prey in community.names}
        links[predator] = drawn | links.get(predator, {})
    species = scenario.species | dict(zip(community.names, map(community.member, masses), strict=True))
    return scenario.model_copy(update={"species": species, "interaction": links, "community": None})
