"""An entry of differences.toml hides what it names, and nothing else."""

import pytest

from released.differences import Difference, allowances, changes, entries, listed, unlisted, unused

ENTRY = {
    "reason": "Times are counted.",
    "releases": ["0.1.0"],
    "cases": ["python/{values,keys}/*/time"],
    "changes": ["accepted"],
}
NAMED = Difference("0.1.0", "python/keys/list/time", "accepted")


@pytest.mark.parametrize(
    "other",
    [
        {"release": "0.2.0"},
        {"change": "values"},
        {"case": "python/rows/list/time"},
        {"case": "python/keys/list/timestamp"},
        {"case": "python/keys/list/deep/time"},
    ],
    ids=str,
)
def test_an_entry_covers_only_what_it_names(other):
    allowed, stray = allowances([ENTRY]), NAMED._replace(**other)
    assert unlisted([NAMED, stray], allowed) == [stray]
    assert unused([NAMED], allowed) == []
    assert unused([stray], allowed) == allowed


def test_kinds_of_change():
    answer, refusal = {"names": ["a"], "values": [1]}, {"refused": "TypeError"}
    assert changes(answer, answer) == changes(refusal, {"refused": "ValueError"}) == []
    assert changes(refusal, answer) == ["accepted"]
    assert changes(answer, refusal) == ["refused"]
    assert changes(answer, {"names": ["b"], "values": [2]}) == ["names", "values"]


@pytest.mark.parametrize("fault", [{"reason": ""}, {"changes": ["anything"]}], ids=str)
def test_an_entry_needs_a_reason_and_a_known_change(fault):
    with pytest.raises(ValueError, match="needs a reason"):
        allowances([ENTRY | fault])


@pytest.mark.parametrize("change", ["values", "refused"])
def test_a_break_must_correct_a_wrong_result(change):
    breaking = ENTRY | {"changes": ["types", change], "releases": ["0.4.0"]}
    for statement in ({}, {"corrects": ""}, {"settled": True}):
        with pytest.raises(ValueError, match="name the wrong result"):
            allowances([breaking | statement])
    assert len(allowances([breaking | {"corrects": "Two times counted as one."}])) == 2


def test_no_further_break_is_settled():
    assert sum("settled" in entry for entry in entries()) == 4


def test_nothing_is_listed_twice():
    assert len(set(listed())) == len(listed())
