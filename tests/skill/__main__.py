"""`make skill`: the tool on three real seas. It rewrites the tables of docs/skill.md and docs/food-web.md."""

import logging
import sys
from pathlib import Path

import numpy as np

from tests.helpers import ROOT
from tests.pages import markdown_table, replace_block
from tests.skill import advice, rules, seas


def food_web(data):
    rows = []
    for label, diet in (("guilds", False), ("guilds and stomachs", True)):
        scenario = seas.north_sea_without_m(data, diet).scenario
        result, left = seas.at_rest(scenario), seas.ssb_without(scenario, seas.FORAGE)
        rows.append(
            (
                label,
                f"{seas.share_of_key_run_tonnes(data, result):.2f}",
                f"{np.median(seas.predation_over_key_run(data, result)):.2f}",
                ", ".join(f"{left[name]:.2f}" for name in ("cod", "saithe", "whiting")),
            )
        )
    headers = (
        "given",
        "fish eaten by four predators, over the key run's",
        "median predation mortality, over the key run's",
        "SSB of cod, saithe and whiting that is left without forage fish",
    )
    return markdown_table(headers, rows)


PARTS = {
    "food web": ("food-web.md", food_web),
    "points": ("skill.md", advice.points),
    "intervals": ("skill.md", advice.intervals),
    "rules": ("fishing.md", rules.risks),
}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    folder = Path(sys.argv[1])
    if not (folder / "real-stocks").is_dir():
        sys.exit(f"{folder} has no folder real-stocks. Name the data with `make skill DATA=FOLDER`.")
    for name in sys.argv[2:] or PARTS:
        page, measure = PARTS[name]
        print(text := measure(folder), end="\n\n", flush=True)
        replace_block(ROOT / "docs" / page, name, text)
