"""An entry of outdated.toml excuses the failure that it names, and no other."""

import pytest

from released.outdated import excuses, follow_moves, listed, reword, unlisted, unused

ENTRY = {"reason": "It is counted.", "tests": ["a.py::test_b"], "fails_with": "DID NOT RAISE"}


@pytest.mark.parametrize(
    "stray", [{"a.py::test_bc": "DID NOT RAISE"}, {"a.py::test_b[2]": "1 != 2"}], ids=str
)
def test_an_entry_excuses_only_what_it_names(stray):
    excused, named = excuses([ENTRY]), {"a.py::test_b[1]": "Failed: DID NOT RAISE TypeError"}
    assert unlisted(named | stray, excused) == list(stray)
    assert unused(named, excused) == []
    assert unused(stray, excused) == excused


@pytest.mark.parametrize("field", ["reason", "fails_with"])
def test_an_entry_needs_a_reason_and_an_error(field):
    with pytest.raises(ValueError, match="needs a reason"):
        excuses([ENTRY | {field: ""}])


def test_a_rewording_needs_a_reason_and_words_of_its_page(tmp_path):
    (tmp_path / "a.md").write_text("version 1")
    entry = {"reason": "It is newer.", "page": "a.md", "then": "1", "now": "2"}
    for fault in ({"reason": ""}, {"then": "3"}):
        with pytest.raises(ValueError, match="needs a reason"):
            reword(tmp_path, [entry | fault])
    reword(tmp_path, [entry])
    assert (tmp_path / "a.md").read_text() == "version 2"


def test_only_a_private_module_that_a_test_imports_may_move(tmp_path):
    test = tmp_path / "tests" / "test_a.py"
    test.parent.mkdir()
    test.write_text("import ull_spark.arrow._old")
    for then in ("ull_spark.arrow", "ull_spark._other"):
        with pytest.raises(ValueError, match="only a private module"):
            follow_moves(tmp_path, [{"then": then, "now": "ull_spark._new"}])
    follow_moves(tmp_path, [{"then": "ull_spark.arrow._old", "now": "ull_spark._new"}])
    assert test.read_text() == "import ull_spark._new"


def test_nothing_is_listed_twice():
    assert len(set(listed())) == len(listed())
