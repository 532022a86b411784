"""In DuckDB's aggregates, a column gives the bytes that `ull_spark.arrow` gives for it."""

import re

import pyarrow as pa
import pytest

import ull_spark
from helpers.duckdb_connections import duckdb, needs_real_aggregates, one, rows
from helpers.reference import sketch_of
from ull_spark import arrow

pytestmark = needs_real_aggregates
INTEGERS = ["TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT"]
STAMPS = ["TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMPTZ"]
# Each makes many values from the integers i, which lie on both sides of 0.
VALUES = [
    "i % 2 = 0",
    *(f"(i % 128)::{kind}" for kind in INTEGERS),
    *(f"(abs(i) % 256)::U{kind}" for kind in INTEGERS),
    "18446744073709551615::UBIGINT - abs(i)::UBIGINT",
    "i::HUGEINT * 100000000000000000000000000000000000",
    "'340282366920938463463374607431768211455'::UHUGEINT - abs(i)::UHUGEINT",
    *(f"(i / 8)::DECIMAL({digits}, 2)" for digits in (4, 5, 9, 10, 18, 19, 38)),
    "(i / 4)::FLOAT",
    "i / 10",
    "repeat('é', abs(i) % 40)",
    "('{\"a\": ' || i || '}')::JSON",
    "['a', 'A'][i % 2 + 1] COLLATE NOCASE",
    "encode(repeat('x', abs(i) % 40))",
    "i::BIT",
    "md5(i::TEXT)::UUID",
    "['low', 'high', 'a rather long label'][abs(i) % 3 + 1]::few",
    "(abs(i) % 255)::TEXT::nearly_many",
    "(abs(i) % 256)::TEXT::many",
    "DATE '1970-01-01' + i::INT",
    "make_timestamp_ns(i * 1234567891)",
    *(f"make_timestamp(i * 1234567)::{kind}" for kind in STAMPS),
    "TIME '12:00:00' + to_microseconds(i)",
    "('01:02:03.000000' || abs(i))::TIME_NS",
    "to_months((i % 5)::INT) + to_days((i % 7)::INT) + to_microseconds(i)",
    "{'a': i % 5, 'b': nullif(i % 3, 0)::TEXT, 'c': NULL}",
    "(i % 5, [i, NULL])",
    "range(abs(i) % 7)",
    "[i, NULL, 3]::INT[3]",
    "[[{'d': (i / 4)::DECIMAL(4, 2), 'u': md5(i::TEXT)::UUID}], NULL, []]",
    "MAP {'z': i, 'a': NULL, i::TEXT: 1}",
]


@pytest.fixture(scope="module")
def db():
    with ull_spark.duckdb.connect() as opened:
        opened.execute("""
            CREATE TYPE few AS ENUM ('low', 'high', 'a rather long label');
            CREATE TYPE nearly_many AS ENUM (SELECT range::TEXT FROM range(255));
            CREATE TYPE many AS ENUM (SELECT range::TEXT FROM range(256))""")
        yield opened


def assert_as_in_arrow(db, source):
    table = db.sql(f"SELECT 0 AS k, v FROM {source}")
    [right] = arrow.sketch_by(table, "k", "v", p=16, compact=True)["v"].to_pylist()
    query = f"SELECT ull_sketch_agg(v, 16, true), ull_sketch(list(v), 16, true) FROM {source}"
    assert rows(db, query) == [(right, right)]
    return right


@pytest.mark.parametrize("value", VALUES)
def test_values(db, value):
    db.execute(f"""
        CREATE OR REPLACE TABLE t AS
        SELECT i, CASE WHEN i % 13 <> 0 THEN {value} END AS v FROM range(-300, 300) r(i)""")
    assert len(assert_as_in_arrow(db, "t")) > 7
    # A filter, a join and a constant each make another kind of vector.
    assert_as_in_arrow(db, "t WHERE i % 3 = 1")
    assert_as_in_arrow(db, "range(700) LEFT JOIN t ON i = range % 350")
    assert_as_in_arrow(db, f"(SELECT {value} AS v FROM (SELECT 5::BIGINT AS i), range(3))")


def test_the_extremes_of_every_type(db):
    counted = 0
    for name, kind, *_ in rows(db, "DESCRIBE FROM test_all_types()"):
        source = f'(SELECT "{name}" AS v FROM test_all_types())'
        if re.match("BIGNUM|TIME WITH TIME ZONE|UNION|GEOMETRY|VARIANT", kind):
            with pytest.raises(duckdb.BinderException, match=re.escape(f"of type {kind};")):
                rows(db, f"SELECT ull_count(v) FROM {source}")
        else:
            assert_as_in_arrow(db, source)
            counted += 1
    assert counted > 40


def test_labels_that_are_odd_or_long(db):
    labels = ["", "INTEGER", "NULL", "it's", "é\0é", *("x" * size for size in range(250, 260))]
    with db.cursor() as cursor:
        cursor.register("labels", pa.table({"v": labels}))
        cursor.execute("CREATE TYPE odd AS ENUM (FROM labels)")
        assert one(cursor, "SELECT ull_sketch_agg(v::odd) FROM labels") == sketch_of(labels)


def test_equal_numbers_are_one_value(db):
    for kind in ["UTINYINT", "HUGEINT", "FLOAT", "DECIMAL(4, 1)", "DECIMAL(30, 9)"]:
        query = f"SELECT ull_sketch_agg(range::{kind}) FROM range(100)"
        assert one(db, query) == sketch_of(range(100))
    odd = "['nan', '-nan', '0', '-0.0', 'inf']::DOUBLE[]"
    assert one(db, f"SELECT ull_count(v, true) FROM unnest({odd}) t(v)") == 3


@pytest.mark.parametrize(
    "value, name, remedy",
    [
        ("'10:00:00+02'::TIMETZ", "TIME WITH TIME ZONE", "VARCHAR"),
        ("[{'a': 1::VARIANT}]", "VARIANT", "VARCHAR"),
        ("7::BIGNUM", "BIGNUM", "HUGEINT"),
    ],
)
def test_other_types_are_refused_by_name(db, value, name, remedy):
    with pytest.raises(duckdb.BinderException, match=f"of type {name}; cast them to {remedy}"):
        rows(db, f"SELECT ull_count({value})")
    assert one(db, f"SELECT ull_count(({value})::{remedy})") == 1


def test_the_limit_of_nesting(db):
    assert_as_in_arrow(db, f"(SELECT {'[' * 32}1{']' * 32} AS v)")
    with pytest.raises(duckdb.BinderException, match="nested more than 32 deep"):
        rows(db, f"SELECT ull_count({'[' * 33}1{']' * 33})")
