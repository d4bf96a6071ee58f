"""The North Sea model of mizerHowTo, set up to be fitted to ICES catches and spawning stocks."""

import sizespec_cli
from tests.helpers import sizespec

INDICES = ("Dab", "Gurnard")  # Their "SSB" is a survey index.


def north_sea(shared_data, folder):
    """Writes the scenario into the folder, and returns its path."""
    tables, observed = shared_data / "mizer" / "north-sea-howto", shared_data / "north-sea-observed"
    sizespec(
        *("import-mizer", tables / "nsparams.csv", "--interaction", tables / "inter.csv"),
        *("--effort", tables / "NS_f_history.csv", "--ignore", "catchability", "--years", 44),
        *("-o", folder / "model.toml"),
    )
    assessed = [name for name in sizespec_cli.load(folder / "model.toml").species if name not in INDICES]
    path = folder / "north-sea.toml"
    path.write_text(
        f"""extends = "model.toml"
        time.dt = 0.25
        grid.scheme = "second-order"
        [fit]
        spin_up = 50
        [fit.parameters.levels]
        keys = ["species.*.reproduction.limit.maximum", "resource.capacity.value"]
        prior = {{ type = "log-uniform", factor = 1000 }}
        [fit.data.catch]
        file = '{observed / "catch.csv"}'
        quantity = "catch"
        units = "t"
        years = [1967, 2010]
        [fit.data.ssb]
        file = '{observed / "ssb.csv"}'
        quantity = "ssb"
        units = "t"
        years = [1967, 2010]
        species = {assessed}
        """,
        "utf-8",
    )
    return path
