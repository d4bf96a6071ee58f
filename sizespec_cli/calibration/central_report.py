"""What the central model moved, and the known reference points that it missed."""

import math
from collections.abc import Iterator

from sizespec_cli.calibration.central import Centring
from sizespec_cli.calibration.doubts import log_odds
from sizespec_cli.remarks import Remark
from sizespec_cli.summaries.section import Section
from sizespec_cli.text import listed

_MET = 0.05
_FAR = 2.6  # standard deviations: beyond the middle 99 % of a prior


def is_met(found: float, known: float) -> bool:
    return abs(found / known - 1) <= _MET


def centre_section(stocks: list[Centring]) -> Section:
    rows = []
    for stock in stocks:
        doubts, choice = stock.doubts, stock.choice
        mortality, capture = (one.now if one else math.nan for one in (doubts.mortality, doubts.capture))
        chosen = choice.steepness if choice else math.nan
        rows.append(
            {
                "species": doubts.name,
                "mortality_before": mortality,
                "mortality": choice.mortality if choice and doubts.mortality else mortality,
                "capture_length_before": capture,
                "capture_length": choice.capture if choice and doubts.capture else capture,
                "steepness_before": doubts.steepness.median if doubts.steepness else math.nan,
                "steepness": stock.steepness if doubts.seen.steepness else chosen,
                "f_msy_known": doubts.seen.f_msy or math.nan,
                "f_msy": stock.f_msy,
            }
        )
    columns = {"species": "species"}
    if any(abs(row["mortality"] / row["mortality_before"] - 1) > 1e-3 for row in rows):  # type: ignore[operator]
        columns |= {"mortality_before": "M was", "mortality": "M"}
    columns |= {"capture_length_before": "caught from (cm) was", "capture_length": "caught from (cm)"}
    columns |= {"steepness_before": "steepness was", "steepness": "steepness"}
    columns |= {"f_msy_known": "known F at MSY", "f_msy": "F at MSY"}
    cells = [
        {
            key: float(f"{value:.3g}" if "length" in key else f"{value:.2g}")
            if isinstance(value, float)
            else value
            for key, value in row.items()
        }
        for row in rows
    ]
    note = (
        "Guesses are moved as little as they can be to give a known F at MSY, or else the middle of the priors"
        " when those are weighted by the link between F at MSY and M. `sizespec msy` gives the intervals. Its own"
        " steepness includes predation and competition, and so may differ."
    )
    return Section("priors", "What was moved within its prior", columns, rows, notes=[note], cells=cells)


def _far_from_priors(stock: Centring) -> Iterator[str]:
    doubts, choice = stock.doubts, stock.choice
    assert choice is not None
    for doubt, value, text in (
        (doubts.mortality, choice.mortality, "an M of {:.2g}"),
        (doubts.capture, choice.capture, "a length at capture of {:.3g} cm"),
    ):
        if doubt and doubt.movable and abs(math.log(value / doubt.median)) > _FAR * doubt.sd > 0:
            yield text.format(value)
    prior = doubts.steepness
    if prior and abs(log_odds(choice.steepness) - log_odds(prior.median)) > _FAR * prior.sd > 0:
        yield f"a steepness of {choice.steepness:.2g}"


def _far_from_link(stock: Centring) -> Iterator[Remark]:
    doubts = stock.doubts
    if doubts.link and doubts.mortality and not doubts.seen.f_msy:
        usual, sd = doubts.link.median * doubts.mortality.now, math.hypot(doubts.link.sd, doubts.mortality.sd)
        if abs(math.log(stock.f_msy / usual)) > _FAR * sd:
            yield Remark(
                "far-from-link",
                f"The F at MSY of '{doubts.name}' is {stock.f_msy:.2g}, where its M suggests {usual:.2g}. Its catch or"
                " the food web keeps it from that, so check its stock, catch, M and diet before you use it.",
                doubts.name,
            )


def centre_warnings(stocks: list[Centring]) -> Iterator[Remark]:
    for stock in stocks:
        doubts, name = stock.doubts, stock.doubts.name
        if stock.choice is None:
            yield Remark(
                "priors-contradicted",
                f"No steepness and selectivity within the priors let '{name}' bear its catch, so it is left as it was."
                " Check its stock, catch and M.",
                name,
            )
        elif far := list(_far_from_priors(stock)):
            yield Remark(
                "far-from-prior",
                f"To suit its fishing and its M, '{name}' needs {listed(far)}, which its priors make unlikely."
                " Check its M, stock and catch, and give its length at capture as `Lc`.",
                name,
            )
        yield from _far_from_link(stock)
        for label, known, found in (
            ("F at MSY", doubts.seen.f_msy, stock.f_msy),
            ("steepness", doubts.seen.steepness, stock.steepness),
        ):
            if known and not is_met(found, known):
                why = "The search within the priors did not find it for this stock, catch and M."
                if stock.response is None:
                    why = "It is not fished in the model. Give its catch or its F."
                elif doubts.steepness is None:
                    why = f"Its calibration.reproduction_level holds. To free it, remove '{name}' there."
                has = f"the model has {found:.2g}" if math.isfinite(found) else "the model has none"
                yield Remark(
                    "missed-target",
                    f"The {label} of '{name}' is not met: {has}, not {known:.3g}. {why}",
                    name,
                )
