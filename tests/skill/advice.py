"""Reference points of the three real seas beside the official ones, and beside rules of thumb."""

import numpy as np
import pandas as pd

import sizespec_cli
from tests.skill.seas import SEAS, table

# Which columns the species table gets, and which it loses.
TABLES = {"M": ([], []), "max age": (["tmax"], ["M"]), "no M": ([], ["M"]), "Fmsy": (["Fmsy"], [])}


def calibrated(data, sea, given="M"):
    added, dropped = TABLES[given]
    species = table(data, sea).merge(table(data, sea, "reference")[["species", *added]]).drop(columns=dropped)
    return sizespec_cli.calibrate(sizespec_cli.new(species))


def error(ours, official):
    """The root mean square of the log ratio, as a factor."""
    return float(np.exp(np.sqrt(np.mean(np.log(np.asarray(ours, float) / official) ** 2))))


def with_official(data, frames):
    """The stocks that have an official F at MSY, from a frame for each sea."""
    known = [
        table(data, sea, "reference").merge(table(data, sea)[["species", "M"]]).assign(sea=sea)
        for sea in SEAS
    ]
    joined = pd.concat([one.merge(frames[sea], on="species") for one, sea in zip(known, SEAS, strict=True)])
    return joined.dropna(subset="Fmsy")
