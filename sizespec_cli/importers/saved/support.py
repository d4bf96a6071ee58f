"""Which of a file's objects is the model, and whether all of that model can be run here."""

from collections.abc import Iterator
from pathlib import Path

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers.mizer.species import LIMITS
from sizespec_cli.importers.r_file import RValue

DYNAMICS = {
    "resource_semichemostat": "semichemostat",
    "resource_logistic": "logistic",
    "resource_constant": "fixed",
}
THERMIZER = {rate: f"therMizer{rate}" for rate in ("Encounter", "PredRate", "EReproAndGrowth")}
FORCED_PLANKTON = "plankton_forcing"
_OLDER_MR = {rate: f"mizerMR{rate}" for rate in ("Encounter", "ResourceMort")}
_CLASSES = ("MizerParams", "MizerSim", "mizerMR", "mizerMRSim")
_PACKAGES = ("mizer", "mizerMR", "therMizer")
_SLOTS = """
    w dw w_full dw_full w_min_idx maturity psi initial_n intake_max search_vol metab mu_b ext_encounter ext_diffusion
    diffusion emigration pred_kernel ft_pred_kernel_e ft_pred_kernel_p ft_pred_kernel_d ft_mask interaction
    rr_pp cc_pp initial_n_pp resource_dynamics resource_params other_dynamics other_params other_encounter other_mort
    initial_n_other rates_funcs species_params given_species_params gear_params selectivity catchability
    initial_effort use_predation_diffusion second_order_w extensions metadata mizer_version time_created
    time_modified A sc linecolour linetype class comment convergence stability
"""


def choose_model(objects: dict[str, RValue], wanted: str | None, path: Path) -> str:
    """The name of the one object that is a model, or of the wanted one. Models in a list count as `list$name`."""
    for name, value in list(objects.items()):
        if not value.is_s4 and not len(value.attribute("class")):
            inner = value.parts or {str(n): entry for n, entry in enumerate(value.entries(), 1)}
            objects |= {f"{name}${part}".lstrip("$"): one for part, one in inner.items() if _is_model(one)}
    models = [name for name, value in objects.items() if _is_model(value)]
    if not models:
        held = [
            f"{name} ({kind})" if name else kind for name, value in objects.items() for kind in [_kind(value)]
        ]
        raise InputError(
            f"{path}: holds no MizerParams or MizerSim, but {', '.join(held[:10]) or 'nothing'}"
            f"{', ...' * (len(held) > 10)}. Save a model with saveRDS(), or write a table with write.csv()."
        )
    if wanted is not None and models == [""]:
        raise InputError(
            f"--object {wanted}: {path} holds one model, which has no name. Leave the option out."
        )
    if wanted is not None and wanted not in models:
        raise InputError(f"--object {wanted}: {path} holds no model of that name. {suggest(wanted, models)}")
    if wanted is None and len(models) > 1:
        raise InputError(
            f"{path}: holds {len(models)} models: {', '.join(models)}. Choose one with --object NAME."
        )
    return models[0] if wanted is None else wanted


def _is_model(value: RValue) -> bool:
    slots = value["params"] if value["params"].is_s4 else value
    return value.is_s4 and {"w", "species_params"} <= slots.parts.keys()


def _kind(value: RValue) -> str:
    return "".join(value.attribute("class").texts()[:1]) or "another kind of object"


def has_resources(slots: RValue) -> bool:
    """Whether it is a model of mizerMR's."""
    return slots["other_dynamics"]["MR"].texts() == ["mizerMR_dynamics"]


def has_temperature(slots: RValue) -> bool:
    """Some authors' own scripts use therMizer's names for other equations, but lack its arrays."""
    return all(
        len(slots["other_params"]["other"][part]) for part in ("vertical_migration", "exposure", "ocean_temp")
    )


def feels_temperature(slots: RValue) -> bool:
    return any(slots["rates_funcs"][rate].texts() == [name] for rate, name in THERMIZER.items())


def forces_plankton(slots: RValue) -> bool:
    return slots["resource_dynamics"].texts() == [FORCED_PLANKTON]


def resource_table(slots: RValue) -> RValue:
    """mizerMR's, from either of the places where it has been kept."""
    table = slots["other_params"]["MR"]["resource_params"]
    return table if len(table) else slots["other_params"]["other"]["MR"]["resource_params"]


def require_whole(saved: RValue, source: str) -> None:
    """Refuse a model of which any part would be left out, naming every such part."""
    slots = saved["params"] if saved["params"].is_s4 else saved
    parts = [*_other_origin(saved), *_other_origin(slots)]
    if "rates_funcs" not in slots.parts or "resource_dynamics" not in slots.parts:
        raise InputError(
            f"{source}: was saved by a mizer from before version 2.0, or by a fork of one, and holds its functions as"
            " R code. Rebuild it in today's mizer and save it again, or import its tables."
        )
    parts += [*_own_functions(slots), *_other_state(slots), *_other_numerics(slots)]
    if parts:
        listed = "".join(f"\n  - {part}" for part in dict.fromkeys(parts))
        raise InputError(
            f"{source}: is not imported, because sizespec would run only a part of it. It has:{listed}\n"
            "To run it without these, remove them in R and save it again."
        )


def _other_origin(saved: RValue) -> Iterator[str]:
    if (kind := _kind(saved)) not in _CLASSES:
        yield f"the class '{kind}', of an extension or a fork"
    for package in saved["class"].attribute("package").texts():
        if package not in (*_PACKAGES, ".GlobalEnv"):
            yield f"classes from the package '{package}', which is not mizer"
    extensions = saved["extensions"]
    named = extensions.attribute("names").texts() or (extensions.texts() if extensions.is_text else [])
    for name in named or ["(unnamed)"] * len(extensions):
        if name not in _PACKAGES:
            yield f"the extension '{name}'"


def _own_functions(slots: RValue) -> Iterator[str]:
    several, thermal = has_resources(slots), has_temperature(slots)
    known = _OLDER_MR if several else THERMIZER if thermal else {}
    for rate, value in slots["rates_funcs"].parts.items():
        name = "".join(value.texts()) if value.is_text else "R code"
        if name == "constantEggRDI":
            yield "mizer's constantEggRDI, which holds the density of eggs fixed; constantRDD can be imported"
        elif name not in (LIMITS if rate == "RDD" else (f"mizer{rate}", known.get(rate))):
            why = ", beside mizerMR's resources" if several else ", without therMizer's realms"
            yield f"its own function '{name}' for the rate {rate}" + why * (name in THERMIZER.values())
    dynamics = [*slots["resource_dynamics"].texts(), *resource_table(slots)["dynamics"].texts() * several]
    for name in dynamics:
        forced = name == FORCED_PLANKTON and thermal and len(slots["other_params"]["other"]["n_pp_array"])
        if name not in DYNAMICS and (several or not forced):
            yield f"its own resource dynamics '{name}'"
    if (
        thermal
        and len({slots["rates_funcs"][rate].texts() == [THERMIZER[rate]] for rate in list(THERMIZER)[:2]}) > 1
    ):
        yield "only one of therMizerEncounter and therMizerPredRate"


def _other_state(slots: RValue) -> Iterator[str]:
    roles = {"other_dynamics": "the component", "other_encounter": "the food", "other_mort": "the mortality"}
    for slot, role in roles.items():
        names = slots[slot].attribute("names").texts()
        for n, value in enumerate(slots[slot].entries()):
            name = "".join(names[n : n + 1])
            if not (slot == "other_dynamics" and name == "MR" and has_resources(slots)):
                function = "".join(value.texts()) if value.is_text else "R code"
                yield f"{role} '{name}', from its own function '{function}'"
    ordinary = slots["initial_n_pp"]
    if has_resources(slots) and (
        ordinary.array().any() or slots["resource_dynamics"].texts() != ["resource_constant"]
    ):
        yield "mizer's own resource (initial_n_pp, resource_dynamics) still in use beside mizerMR's"
    if unknown := [f"'{name}'" for name in slots.parts if name not in _SLOTS.split()]:
        yield f"slots or attributes that mizer's own models lack, as a fork's have: {', '.join(unknown)}"
    if len(slots["emigration"]) and slots["emigration"].array().any():
        yield "emigration, from a development version of mizer"


def _other_numerics(slots: RValue) -> Iterator[str]:
    if len(slots["use_predation_diffusion"]) and slots["use_predation_diffusion"].array().any():
        yield "diffusion from predation (use_predation_diffusion), whose formula differs from our `diffusion`"
    scheme = slots["second_order_w"]
    if scheme.is_numeric and scheme.array().any():
        yield "mizer's second-order scheme (second_order_w), which differs from ours"
    for name, value in scheme.parts.items():
        if value.array().any() if value.is_numeric else value.texts() not in (["upwind"], ["none"]):
            yield f"mizer's second-order scheme (second_order_w${name}), which differs from ours"
