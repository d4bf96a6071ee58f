"""The bundled example, cut down to two parameters and with the others at their true values."""

import sizespec_cli

CEILING = "species.gadoid.reproduction.limit.maximum"
CATCHABILITY = "gears.trawl.catchability.gadoid"
QUICK = {
    "species.sprat.reproduction.limit.maximum": 1e10,
    "species.herring.reproduction.limit.maximum": 4e10,
    "species.flatfish.reproduction.limit.maximum": 1.5e9,
    "fit.starts": 1,
    "fit.parameters.recruitment.keys": [CEILING],
}


def small(**settings):
    """Keys are written with __ for a dot."""
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return sizespec_cli.load(sizespec_cli.load("examples/fitting", QUICK), changes)


def fitted(scenario, output=None, **options):
    return sizespec_cli.fit(scenario, output=output, **{"jobs": 1} | options)


def flags(result):
    return dict(zip(result["parameter"], map(str.split, result["parameters/flags"]), strict=True))


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
