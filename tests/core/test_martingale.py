import copy
import pickle

import numpy as np
import pytest

from helpers.reference import sketch_of
from ull_spark import MartingaleCounter, UltraLogLog


def counted(values, p=8):
    counter = MartingaleCounter(p)
    counter.update(values)
    return counter


def test_update_equals_adding_in_order():
    one_by_one = MartingaleCounter(8)
    for value in [None, *range(70_000)]:
        one_by_one.add(value)
    assert one_by_one.estimate() == counted(range(70_000)).estimate()
    assert one_by_one.estimate() == counted(np.arange(70_000)).estimate()
    assert one_by_one.sketch.to_bytes() == sketch_of(range(70_000), 8)


def test_repeats_add_nothing_and_the_first_value_adds_one():
    assert counted([]).estimate() == 0
    assert counted(["a"] * 3).estimate() == 1


def test_its_sketch_is_a_copy_and_it_cannot_merge():
    counter = counted(["a"])
    counter.sketch.update(range(100))
    assert type(counter.sketch) is UltraLogLog
    assert counter.sketch.to_bytes() == sketch_of("a", 8)
    assert not hasattr(counter, "merge")
    with pytest.raises(TypeError):
        counter | counter


@pytest.mark.parametrize("size", [1, 100_000])
def test_refused_input_changes_nothing(size):
    counter = counted(["a"])
    with pytest.raises(TypeError):
        counter.update([*range(size), {}])
    assert (counter.estimate(), counter.sketch.to_bytes()) == (1, sketch_of("a", 8))


@pytest.mark.parametrize("duplicate", [copy.copy, lambda c: pickle.loads(pickle.dumps(c))])
def test_a_copy_carries_on_where_it_was(duplicate):
    original = counted(range(500))
    resumed = duplicate(original)
    resumed.update(range(500, 2000))
    assert resumed.estimate() == counted(range(2000)).estimate()
    assert original.sketch.to_bytes() == sketch_of(range(500), 8)
