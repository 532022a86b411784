"""Chunks of pandas frames whose types differ are counted, unless a value could count twice."""

from datetime import date
from itertools import permutations

import pandas as pd
import pyarrow as pa
import pytest

from ull_spark import arrow

TEXT_TYPES = [
    object,
    "string",
    "category",
    pd.SparseDtype(object),
    pd.ArrowDtype(pa.string()),
    pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string())),
    *([pd.ArrowDtype(pa.string_view())] if hasattr(pa, "string_view") else []),
]


def texts(values, dtype):
    if not isinstance(dtype, pd.ArrowDtype):
        return pd.Series(values, dtype=dtype)
    return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values, dtype.pyarrow_dtype)))


def count(*columns):
    frames = (pd.DataFrame({"u": column}) for column in columns)
    return arrow.count_by(frames, [], "u", compact=True)["u"][0].as_py()


@pytest.mark.parametrize("dtype", TEXT_TYPES, ids=str)
@pytest.mark.parametrize(
    ("other", "total"),
    [([1, 2], 4), (["anon-1", "7"], 3), ([b"anon-1"], 2), ([None], 2), ([float("nan")], 2)],
    ids=str,
)
def test_words_beside_anything(dtype, other, total):
    words = texts(["anon-1", None, "1st"], dtype)
    assert count(words, other) == count(other, words) == total


@pytest.mark.parametrize("dtype", TEXT_TYPES, ids=str)
def test_digits_beside_numbers_in_any_order(dtype):
    for chunks in permutations([[1, 2], texts(["x", "2"], dtype), ["y"]]):
        with pytest.raises(TypeError, match="numbers in one chunk and the text '2' in another"):
            count(*chunks)


@pytest.mark.parametrize(
    ("parsed", "text"),
    [
        ([0.5], " -.5e3"),
        (pd.Categorical([3]), "+3"),
        (pd.array([3, None], "Int64"), "3.0"),
        ([True], "TRUE"),
        ([date(2024, 1, 31)], "2024-01-31"),
        (pd.to_datetime(["2024-01-31"]), "31/01/2024 10:00"),
    ],
    ids=["float", "category", "nullable int", "bool", "date", "timestamp"],
)
def test_what_pandas_parses(parsed, text):
    with pytest.raises(TypeError, match="would count twice"):
        count(parsed, ["unknown", text])
    assert count(parsed, ["unknown"]) == 2


def test_a_category_that_no_row_has():
    assert count([1, 2], pd.Categorical(["x"], ["x", "1"])) == 3
