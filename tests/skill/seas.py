"""Three real seas as models, and their food webs beside the ICES key run. The data are other people's."""

import numpy as np
import pandas as pd

import sizespec_cli

SEAS = ("north-sea", "celtic", "northeast-us")
PREDATORS, FORAGE = ["cod", "whiting", "saithe", "haddock"], ["sprat", "sandeel", "pout", "herring"]


def table(data, sea, name="species"):
    return pd.read_csv(data / "real-stocks" / sea / f"{name}.csv")


def north_sea_without_m(data, diet):
    """Calibrated to its guilds, or to its stomachs too."""
    model = sizespec_cli.new(table(data, "north-sea").drop(columns="M"))
    stomachs = {}
    for name, rows in table(data, "north-sea", "diet").groupby("predator") if diet else ():
        stomachs[f"species.{name}.observed.diet"] = dict(zip(rows.prey, rows.share, strict=True))
        stomachs[f"species.{name}.observed.diet_above_length"] = float(rows["min length (cm)"].iloc[0])
    return sizespec_cli.calibrate(model, stomachs)


def at_rest(scenario):
    return sizespec_cli.simulate(scenario, {"time.years": 1, "time.save_every": 1}, details=True)


def eaten(result, above=0):
    """Grams a year [predator, prey], from the diet of one fish and the numbers of fish."""
    widths = np.log(result["traits/class_high"] / result["traits/class_low"])
    numbers = np.nan_to_num(result["spectra/fish"][-1] * widths) * (result["w"] >= np.reshape(above, (-1, 1)))
    grams = np.einsum("ijw,iw->ij", np.nan_to_num(result["diet/by_prey"]), numbers)
    return pd.DataFrame(grams, result.species, result["diet/prey"])


def share_of_key_run_tonnes(data, result):
    key_run = table(data, "north-sea", "sms-eaten")
    theirs = key_run[key_run.Predator.str.lower().isin(PREDATORS)].eaten_t.sum()
    return eaten(result).loc[PREDATORS, result.species].to_numpy().sum() / 1e6 / theirs


def predation_over_key_run(data, result):
    """At the key run's weights for ages 1 to 6, where its rate is above 0.05."""
    rows = table(data, "north-sea", "sms-mortality").query("1 <= Age <= 6 and M2 > 0.05")
    causes = np.isin(result["cause"], ["predation", "cannibalism"])
    rates = dict(zip(result.species, result["rates/mortality"][-1, causes].sum(axis=0), strict=True))

    def ours(name, mass):
        known = np.isfinite(rates[name])
        return np.interp(np.log(mass), np.log(result["w"][known]), rates[name][known])

    return np.array(
        [ours(row.species, row.w_g) / row.M2 for row in rows.itertuples() if row.species in rates]
    )


def ssb_without(scenario, species):
    """Each SSB after 80 years without these species, as a share of the present one."""
    settings = {"time.years": 80, "events": [{"at": 0.5, "scale_fish": 0, "species": species}]}
    result = sizespec_cli.simulate(scenario, settings)
    return dict(zip(result.species, result["series/ssb"][-1] / result["series/ssb"][0], strict=True))
