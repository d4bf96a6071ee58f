"""A saved model that cannot be run whole, or a file that is none, is refused by name."""

import gzip
import random
import struct

import pytest

from sizespec_cli import InputError, import_mizer
from sizespec_cli.importers import r_file
from tests.helpers import ROOT

SAVED = ROOT / "tests" / "data" / "saved"
HEAD = b"X\n" + struct.pack(">3i", 2, 0x40000, 0x20300)


def unpacked(file):
    return gzip.decompress((SAVED / file).read_bytes())


def text(word):
    return struct.pack(">i", len(word)) + word.encode()


@pytest.fixture
def refusal(tmp_path):
    def refusal_of(model, **options):
        if isinstance(model, bytes):
            (tmp_path / "model.rds").write_bytes(model)
            model = tmp_path / "model.rds"
        with pytest.raises(InputError) as caught:
            import_mizer(SAVED / model, tmp_path / "model.toml", **options)
        assert not list(tmp_path.glob("*.toml")) + list(tmp_path.glob("*.csv"))
        return str(caught.value)

    return refusal_of


@pytest.mark.parametrize(
    ("file", "named"),
    [
        ("invented/ownrate.rds", "its own function 'myMort' for the rate Mort"),
        ("invented/component.rds", "the mortality 'd', from its own function 'extra'"),
        ("invented/preddiff.rds", "use_predation_diffusion"),
        ("invented/second.rds", "second_order_w$bin_average"),
        ("invented/kernel3dbad.rds", "(pred_kernel) of 'herring' depends on more than the ratio"),
        ("invented/below-eggs.rds", "of the biomass of 'gadoid' below the size of the eggs"),
        ("invented/negative-resource.rds", "holds negative values"),
        ("invented/huge.rds", "more than the limit of 500 MB"),
        ("own-two-objects/models.RData", "2 models: shelf_steady, shelf_edited. Choose one with --object"),
        ("missing.rds", "cannot be read"),
    ],
)
def test_what_cannot_be_run(refusal, file, named):
    assert named in refusal(file)


def test_the_reef(refusal, shared_data):
    message = refusal(shared_data / "mizer-saved/reef/caribbean_10_model.rda")
    assert "the extension 'mizerReef'" in message and "algae_dynamics" in message


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("own-trait", "resource_semichemostat", "my_plankton", "its own resource dynamics 'my_plankton'"),
        ("own-trait", "BevertonHoltRDD", "hockeyRDD", "'hockeyRDD' for the rate RDD"),
        ("own-trait", "linetype", "rr_bb", "as a fork's have: 'rr_bb'"),
        ("own-trait", "mizer", "mizerFork", "the package 'mizerFork'"),
        ("own-trait", "rates_funcs", "srr", "before version 2.0"),
        ("own-trait", "mu_b", "sc", "'mu_b' is missing"),
        (
            "own-thermizer",
            "vertical_migration",
            "depths",
            "'therMizerEncounter' for the rate Encounter, without",
        ),
        ("own-thermizer", "therMizerPredRate", "mizerPredRate", "only one of"),
        ("own-mizermr", "mizerEncounter", "therMizerEncounter", "beside mizerMR's resources"),
        ("own-mizermr", "resource_semichemostat", "benthos_dynamics", "'benthos_dynamics'"),
    ],
)
def test_models_with_one_name_changed(refusal, file, old, new, named):
    data = unpacked(f"{file}/params.rds")
    assert text(old) in data
    assert named in refusal(data.replace(text(old), text(new)))


def test_the_function_names_of_an_older_mizermr_are_accepted(tmp_path):
    data = unpacked("own-mizermr/params.rds")
    for rate in ("Encounter", "ResourceMort"):
        data = data.replace(text(f"mizer{rate}"), text(f"mizerMR{rate}"))
    (tmp_path / "params.rds").write_bytes(data)
    assert import_mizer(tmp_path / "params.rds") == import_mizer(SAVED / "own-mizermr/params.rds")


def test_choosing_an_object_that_is_not_there(refusal):
    assert "Did you mean 'shelf_steady'?" in refusal("own-two-objects/models.RData", object="shelf_stedy")
    assert "has no name" in refusal("own-trait/params.rds", object="p")
    assert "is a table" in refusal("../shelf/species.csv", object="p")


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"", "was not written by R"),
        (b"species,w_inf\ncod,1\n", "was not written by R"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (gzip.compress(b"A\n3\n"), "ascii = TRUE"),
        (HEAD + struct.pack(">2id", 14, 1, 1.0), "holds no MizerParams"),
        (HEAD + struct.pack(">2i", 14, 2**31 - 1), "holds no MizerParams"),
        (HEAD + struct.pack(">2i", 19, 2**31 - 1), "is damaged"),
        (HEAD + struct.pack(">2i", 19, 1) * 30_000, "nests them too deeply"),
    ],
    ids=range(8),
)
def test_files_that_are_no_models(refusal, content, named):
    assert named in refusal(content)


def test_the_limits(refusal, monkeypatch):
    monkeypatch.setattr(r_file, "MOST_BYTES", 2_000_000)
    monkeypatch.setattr(r_file, "MOST_ITEMS", 1000)
    assert "limit of 2 MB" in refusal(gzip.compress(HEAD + bytes(3_000_000)))
    assert "limit of 1,000 items" in refusal(
        HEAD + struct.pack(">2i", 19, 2000) + struct.pack(">i", 254) * 2000
    )


def test_damage_never_ends_in_a_traceback(refusal, tmp_path):
    packed, data = (SAVED / "own-community/params.rds").read_bytes(), unpacked("own-community/params.rds")
    assert "cut short" in refusal(packed[:-100]) and "is damaged" in refusal(data[:-100])
    chance, refused = random.Random(1), 0
    for _ in range(30):
        damaged = bytearray(data)
        damaged[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / "model.rds").write_bytes(damaged)
        try:
            import_mizer(tmp_path / "model.rds")
        except InputError:
            refused += 1
    assert refused > 3
