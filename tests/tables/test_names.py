import pytest

from sizespec_cli.errors import InputError
from sizespec_cli.tables.names import fold, match_name

KNOWN = ["other krill", "Cod", "cod", "0-group", "mérou", "ray/skate", "Xiphias", "a b", "a-b", "ab"]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("cod", "cod"),
        ("Cod", "Cod"),
        ("other.krill", "other krill"),
        ("Other_Krill", "other krill"),
        ("X0.group", "0-group"),
        ("me\u0301rou", "mérou"),
        ("ray.skate", "ray/skate"),
        ("AB", "ab"),
        ("iphias", None),
        ("krill", None),
    ],
)
def test_respelt_names_match(name, meant):
    assert match_name(name, KNOWN) == meant


@pytest.mark.parametrize("name", ["COD", "a.b"])
def test_a_name_that_fits_two_is_refused(name):
    with pytest.raises(InputError, match="could mean"):
        match_name(name, KNOWN)


def test_folding():
    assert {fold(name) for name in ("w_inf", "Winf", "W inf", "X.w.inf")} == {"winf"}
