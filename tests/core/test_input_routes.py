"""The same values give the same bytes, or the same refusal, however they arrive."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from helpers.reference import UTC, sketch_of
from ull_spark import MartingaleCounter, UltraLogLog, arrow

P = 6


def added(column):
    sketch = UltraLogLog(P)
    for value in column:
        sketch.add(value)
    return sketch.to_bytes()


def updated(column):
    sketch = UltraLogLog(P)
    sketch.update(column)
    return sketch.to_bytes()


def counted(column):
    counter = MartingaleCounter(P)
    counter.update(column)
    return counter.sketch.to_bytes()


def in_table(make, by):
    def route(column):
        found = arrow.sketch_by(make({"k": [0] * len(column), "v": column}), by, "v", P)
        return found["v"][0].as_py()

    return route


COLUMN_ROUTES = [
    updated,
    counted,
    lambda column: arrow.sketch_agg(column, P),
    lambda column: arrow.sketch([column], P)[0].as_py(),
    in_table(dict, "k"),
    in_table(dict, []),
]
ROUTE_NAMES = ["update", "martingale", "sketch_agg", "sketch", "by a key", "by no key"]


def object_array(values):
    array = np.empty(len(values), object)
    for i, value in enumerate(values):
        array[i] = value
    return array


def outcome(route, column):
    try:
        return route(column) or bytes(2**P)
    except (TypeError, ValueError) as error:
        return type(error), str(error)


def outcomes_as_objects(values):
    series = pd.Series(object_array(values), dtype=object)
    polars = pl.Series(values, dtype=pl.Object)
    yield outcome(added, values)
    yield outcome(updated, iter(values))
    yield outcome(in_table(pd.DataFrame, "k"), series)
    yield outcome(in_table(pl.DataFrame, "k"), polars)
    for column in (values, object_array(values), series, polars):
        yield from (outcome(route, column) for route in COLUMN_ROUTES)


MOMENTS = st.datetimes(datetime(1700, 1, 1), datetime(2200, 1, 1))
# Each with its Arrow type and, where there is one, NumPy's. NaN is left out: pandas skips it.
TYPED = [
    (st.booleans(), pa.bool_(), "?"),
    (st.integers(-(2**63), 2**63 - 1), pa.int64(), "i8"),
    (st.integers(0, 2**64 - 1), pa.uint64(), ">u8"),
    (st.floats(allow_nan=False), pa.float64(), "f8"),
    (st.floats(allow_nan=False, width=32), pa.float32(), "f4"),
    (st.text(max_size=20), pa.string(), None),
    (st.binary(max_size=20), pa.binary(), None),
    (st.decimals(-(10**9), 10**9, places=3), pa.decimal128(20, 3), None),
    (st.dates(), pa.date32(), "M8[D]"),
    (MOMENTS, pa.timestamp("us"), "M8[ns]"),
    (MOMENTS.map(lambda moment: moment.replace(tzinfo=UTC)), pa.timestamp("us", "UTC"), None),
    (st.timedeltas(timedelta(-9999), timedelta(9999)), pa.duration("us"), "m8[ns]"),
    (st.times(), pa.time64("us"), None),
    (st.lists(st.none() | st.integers(0, 9), max_size=3), pa.list_(pa.int8()), None),
]
ANY_VALUE = st.recursive(
    st.one_of(st.none(), st.uuids(), st.integers(), *(values for values, _, _ in TYPED)),
    lambda members: st.lists(members, max_size=3) | st.tuples(members, members),
    max_leaves=4,
)
REFUSED = st.sampled_from([{1, 2}, frozenset("ab"), {1: 2}, 1j, time(1, tzinfo=UTC), [object]])


@given(st.lists(ANY_VALUE, min_size=1, max_size=6))
@example([date(2024, 1, 1), datetime(2024, 1, 1, 1), datetime(2024, 1, 1, 2)])
@example([1, "a"])
@example([UUID(int=7)] * 30)
@example([2**53 + 1, 0.5, True, 2**70])
def test_any_objects_give_the_same_bytes(values):
    assert set(outcomes_as_objects(values)) == {sketch_of(values, P) or bytes(2**P)}


@settings(max_examples=30)
@given(st.lists(ANY_VALUE, max_size=3), REFUSED | st.just(Decimal("1e10000")))
def test_a_refusal_is_the_same_everywhere(values, refused):
    found = set(outcomes_as_objects([*values, refused]))
    assert all(message.startswith("cannot count") for _, message in found)
    # A table's column may hold dicts, as structs, so there the advice differs.
    assert len({kind for kind, _ in found} if isinstance(refused, dict) else found) == 1


@pytest.mark.parametrize(("strategy", "kind", "dtype"), TYPED, ids=[str(t[1]) for t in TYPED])
@settings(max_examples=10)
@given(data=st.data())
def test_typed_columns_give_the_bytes_of_their_objects(strategy, kind, dtype, data):
    present = data.draw(st.lists(strategy, min_size=1, max_size=6))
    values = [None, *present]
    array = pa.array(values, kind)
    columns = [values, array, pa.chunked_array([array[:1], array[1:]]), pl.Series(array)]
    columns.append(pd.Series(pd.arrays.ArrowExtensionArray(array)))
    if dtype:
        columns.append(np.array(present, dtype))
    if dtype and dtype != "M8[D]":
        columns += [pd.Series(np.array(present, dtype))]
    found = {route(column) for column in columns for route in COLUMN_ROUTES}
    found.add(arrow.sketch(pa.array([values], pa.list_(kind)), P)[0].as_py())
    found.add(in_table(pa.table, "k")(array))
    found.add(in_table(pl.DataFrame, "k")(pl.Series(array)))
    assert found == {sketch_of(values, P)}


@pytest.mark.parametrize("route", COLUMN_ROUTES, ids=ROUTE_NAMES)
def test_nulls_of_other_libraries_and_nan(route):
    gaps = [pd.NA, pd.NaT, np.datetime64("NaT", "s"), pa.scalar(None, pa.int8())]
    assert route([*gaps, np.nan, pa.scalar(1)]) == sketch_of([np.nan, 1], P)
    # The first three take a lone column, in whose lists NaN is a value.
    inside = np.nan if route in COLUMN_ROUTES[:3] else None
    assert route(pd.Series([np.nan, 1, [np.nan]])) == sketch_of([1, [inside]], P)


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this pyarrow has no UUID type")
def test_a_uuid_object_is_arrows_uuid():
    one = UUID(int=2**100)
    assert updated(pa.array([one.bytes], pa.uuid())) == added([one]) == sketch_of([one.bytes], P)


def test_polars_wide_integers():
    values = [1, None, 2**127 - 1]
    assert updated(pl.Series(values, dtype=pl.Int128)) == sketch_of(values, P)
    nested = pl.DataFrame({"a": pl.Series(values, dtype=pl.Int128)}).to_struct()
    assert updated(nested) == sketch_of([(value,) for value in values], P)


def test_a_tables_rows_are_structs_whatever_its_columns_hold():
    rows = [(1, UUID(int=1)), (None, "a"), (2, None)]
    frame = pd.DataFrame({"a": pd.array([1, None, 2], "Int64"), "b": [row[1] for row in rows]})
    polars = pl.DataFrame({"a": [1, None, 2], "b": pl.Series(list(frame["b"]), dtype=pl.Object)})
    assert updated(frame) == updated(polars) == added(rows) == sketch_of(rows, P)
    for table in (frame.set_axis([7, 5, 3]), polars):
        assert in_table(dict, "k")(table) == sketch_of(rows, P)


@pytest.mark.parametrize("route", COLUMN_ROUTES, ids=ROUTE_NAMES)
def test_a_sequence_needs_only_a_length_and_items(route):
    class Pair:
        def __len__(self):
            return 2

        def __getitem__(self, position):
            return "ab"[position]

    assert route(Pair()) == sketch_of("ab", P)


def test_a_struct_column_read_through_pandas_is_still_structs():
    records = [{"a": 1, "b": [{"x": "y"}]}, None, {"b": [], "a": None}]
    right = sketch_of([(1, [("y",)]), (None, [])], P)
    assert in_table(pd.DataFrame, "k")(records) == in_table(pa.table, "k")(records) == right
    assert arrow.sketch([records], P).to_pylist() == [right]


@pytest.mark.parametrize("filler", [0, 70_000])
def test_a_key_that_a_dict_lacks_is_null(filler):
    records = (
        [{}] * (1 + filler) + [{"a": [{"x": 1}]}] + [None] * filler + [{"b": 2, "a": [{"y": 3}]}]
    )
    right = sketch_of([(None, None), ([(1, None)], None), ([(None, 3)], 2)], P)
    for table in (dict, pd.DataFrame, pa.table):
        assert in_table(table, "k")(records) == right
    assert arrow.union_agg(arrow.sketch([records[:-1], records[-1:]], P)) == right
    assert in_table(dict, "k")([{}, {}]) == sketch_of([()], P)


def test_a_stream_of_dicts_keeps_its_first_keys():
    first = [{"v": [None]}, {"v": [{"a": 1, "b": 2}]}]
    found = arrow.sketch_by([*first, {"v": [{"b": 2}]}], [], "v", P)
    assert found["v"].to_pylist() == [sketch_of([(1, 2), (None, 2)], P)]
    with pytest.raises(TypeError, match=r"the dict \{'c': 3\}.*occur in the first batch"):
        arrow.sketch_by([*first, {"v": [{"c": 3}]}], [], "v")
