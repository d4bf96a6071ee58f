"""What each flag on a reference point means, as a sentence about the species that have it."""

# With one of these, F at MSY is not given.
WITHHOLDING = (
    "not fished",
    "extinct",
    "no yield",
    "no maximum",
    "two peaks",
    "not settled",
    "other state",
    "failed",
)


def withholding(flags: str) -> list[str]:
    """Those among a stock's stored flags."""
    return [flag for flag in flags.split(", ") if flag in WITHHOLDING]


# On the state at the maximum, however that was searched for.
_AT_THE_TOP = {
    "other state": (
        "The highest yield of {species} belongs to a state of the community that a run with that fishing did not reach"
        " from the present one, so it is not given."
    ),
    "cycles": "At the highest yield of {species} the stock varies without end, so the numbers are means over whole"
    " cycles.",
    "damped by dt": (
        "At the highest yield of {species} the equilibrium is unstable, and only the scenario's time steps hold it"
        " still. With a smaller time.dt there is a cycle, and the yield may differ."
    ),
    "stability unknown": (
        "At the highest yield of {species} a run comes to rest, but the stability of that state is unknown. With a"
        " smaller time.dt there may be a cycle, and another yield."
    ),
    "slow": (
        "The community takes centuries to settle at the highest yield of {species}. For the coming decades, run the"
        " scenario with that fishing."
    ),
    "on the brink": "For {species}, the highest yield lies at the edge of a jump: an F that is 5 % off can cross it.",
}

FLAGS = {
    "not fished": "No gear catches {species}, so there is no F to vary. --size-limit tries a trawl.",
    "extinct": "Even unfished, the model does not keep {species} alive.",
    "no yield": "Nothing of {species} is landed at any F.",
    "no maximum": "The yield of {species} still rises at F = {max_f}, the highest searched (--max-f).",
    "two peaks": "More than one peak in the yield of {species} leaves no single F at MSY.",
    "not settled": "The runs for {species} had not settled, so the maximum is not known.",
    "idle gears": "The gears for {species} have no effort now. The pattern is the one they have at equal efforts.",
    **_AT_THE_TOP,
    "flat top": "The yield of {species} is still over 95 % of MSY at F = {max_f}, so F at MSY is poorly defined.",
    "range not settled": "The runs for {species} had not settled at an end of the 95 % range.",
    "no collapse": "No F up to {max_f} makes {species} collapse.",
    "not settled now": "Under the present fishing, {species} had not settled.",
    "collapsed now": "The present fishing makes {species} die out.",
    "constant recruitment": (
        "The recruitment of {species} is constant, whatever the stock, so no F can make it fail. F at MSY is then"
        " that of the highest yield per recruit, and may not be safe."
    ),
    "imposed recruitment": (
        "For {species}, steepness, F at MSY and the collapse rest on the curve that reproduction.limit imposes, and"
        " do not emerge from feeding alone. Draws from a scenario's [priors] show how much that matters."
    ),
}

TOGETHER_FLAGS = {
    "not converged": (
        "No such state was found: each species' best F kept changing with those of the others. There may be none."
        " Try fewer species with --species."
    ),
    "not fished": "No gear catches {species}.",
    "no yield": "Nothing of {species} is landed there at any F.",
    "no maximum": (
        "The yield of {species} has no maximum there, so the F used is {max_f}, the highest searched. All these"
        " numbers rest on that. To keep the present F instead, name only the other species with --species."
    ),
    "two peaks": "The yield of {species} has more than one peak, and the F used is that of the highest.",
    "not settled": "The runs for {species} had not settled, so this may not be the Nash equilibrium.",
    **_AT_THE_TOP,
}

SIZE_LIMIT_FLAGS = {
    "no yield": "Nothing of {species} is landed at any size limit.",
    "trawl assumed": (
        "For {species}, the gear is a trawl (sigmoid-mass, with a steepness of 10), because the scenario has no"
        " single gear with a size limit to move."
    ),
    "no maximum": (
        "At the best limit, the yield of {species} still rises at F = {max_f}, the highest searched (--max-f). The"
        " limit and the yield are those for that F."
    ),
    "not settled": "The runs for {species} had not settled near the highest yield, so the best limit is not known.",
    **_AT_THE_TOP,
}
