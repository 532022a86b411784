"""ullspark.UltraLogLog through Java's serialisation and through Kryo."""

from pathlib import Path

import pytest

from helpers.jvm_page import snippets
from helpers.reference import compact_of_hashes, value_hash
from helpers.serialisers import run_serialisers

pytestmark = pytest.mark.slow
RELEASED = Path(__file__).parents[1] / "fixtures" / "released"


def in_hex(values):
    return compact_of_hashes([value_hash(value) for value in values], 8).hex()


READ = [
    f"{name} {size} {in_hex(range(size))} {in_hex(range(-1, size))}"
    for name in ("java", "kryo")
    for size in (0, 20, 1000)
]


def test_the_pages_classes_are_all_that_kryo_needs(tmp_path):
    [settings] = snippets("Kryo")
    assert "registrationRequired=true" in settings
    assert run_serialisers("write", tmp_path, "read", tmp_path, settings=settings.split()) == READ


@pytest.mark.parametrize("release", ["0.4.0"])
def test_what_a_release_serialised_opens_and_goes_on_counting(release):
    assert run_serialisers("read", RELEASED / release) == READ
