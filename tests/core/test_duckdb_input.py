"""What DuckDB's Arrow output loses or hides."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from helpers.reference import sketch_of
from ull_spark import arrow

duckdb = pytest.importorskip("duckdb")
has_variants = pytest.mark.skipif(
    int(duckdb.__version__.split(".")[0]) < 2, reason="this DuckDB hands out no variants"
)


@pytest.fixture(scope="module")
def sql():
    with duckdb.connect() as connection:
        yield connection.sql


def sketch(table):
    return arrow.sketch_by(table, [], "v", compact=True)["v"][0].as_py()


@pytest.mark.parametrize("column", ["t", "[t]", "{'a': t}", "map {1: t}"])
def test_times_with_zones_are_refused(sql, column):
    rows = "VALUES ('12:00:00+02'::TIMETZ), ('12:00:00+03'::TIMETZ)"
    relation = sql(f"SELECT {column} AS v, 1 AS n FROM ({rows}) given(t)")
    for read in (sketch, arrow.count, lambda table: arrow.count_by(table, "v", "n")):
        with pytest.raises(TypeError, match="without the zones; cast it to VARCHAR"):
            read(relation)
    assert arrow.count(relation.project("v::VARCHAR")) == 2
    assert arrow.count_by(relation, [], "n")["n"].to_pylist() == [1]


NUMBERS = [5, 2**127 - 1, 2**127, 2**128 - 1, None]
AS_ROWS = "VALUES " + ", ".join(f"('{n}'::UHUGEINT)" if n else "(NULL)" for n in NUMBERS)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("n", lambda n: n),
        ("[n, 1::UHUGEINT]", lambda n: [n, 1]),
        ("[n]::UHUGEINT[1]", lambda n: [n]),
        ("{'a': -1::HUGEINT, 'b': [n]}", lambda n: (-1, [n])),
    ],
    ids=["plain", "list", "array", "struct"],
)
def test_an_uhugeint_is_the_same_python_int(sql, column, value):
    relation = sql(f"SELECT {column} AS v FROM ({AS_ROWS}) given(n)")
    values = [value(n) for n in NUMBERS]
    assert sketch(relation) == sketch_of([v for v in values if v is not None], compact=True)
    assert arrow.sketch_agg(relation) == sketch_of([(v,) for v in values])


def test_an_uhugeint_in_a_map_and_as_a_key(sql):
    relation = sql(f"SELECT n, map {{1: n}} AS v FROM ({AS_ROWS}) given(n)")
    maps = pa.array([[(1, n)] for n in NUMBERS], pa.map_(pa.int8(), pa.decimal256(39)))
    assert sketch(relation) == arrow.sketch_agg(maps, compact=True)
    batches = (relation.limit(2), relation)
    assert arrow.count_by(batches, "n", "v")["n"].to_pylist() == NUMBERS


VARIANTS = {
    "-7": "-7",
    "2e23::DOUBLE": "2.0E23",
    "0.1::FLOAT": "0.1",
    "2.50": "2.5",
    "true": "true",
    "'é' || chr(31)": '"é\\u001F"',
    "'\\x00\\xFF\\x10'::BLOB": '"AP8Q"',
    "DATE '12345-01-01'": '"+12345-01-01"',
    "TIME '10:00:00.5'": '"10:00:00.5"',
    "TIMESTAMP '1969-12-31 23:59:59.12'": '"1969-12-31 23:59:59.12"',
    "TIMESTAMPTZ '2020-01-01 12:00:00+02'": '"2020-01-01 10:00:00+00:00"',
    "TIMESTAMP_NS '2020-01-01 10:00:00.000000001'": '"2020-01-01 10:00:00.000000001"',
    f"UUID '{'ab' * 16}'": '"abababab-abab-abab-abab-abababababab"',
    "[1, NULL]": "[1,null]",
    "{'b': [{'c': 1}], '\uffff': 2, '😀': NULL}": '{"b":[{"c":1}],"😀":null,"\uffff":2}',
}


@has_variants
@pytest.mark.parametrize(
    ("value", "text"), VARIANTS.items(), ids=[value[:40] for value in VARIANTS]
)
def test_a_variant_hashes_as_its_text_shredded_or_not(sql, tmp_path, value, text):
    relation = sql(f"SELECT ({value})::VARIANT AS v")
    assert sketch(relation) == sketch_of([text], compact=True)
    pytest.importorskip("pyarrow", "22", reason="this pyarrow reads no variants from Parquet")
    relation.write_parquet(path := str(tmp_path / "shredded.parquet"))
    assert sketch(pq.read_table(path)) == sketch_of([text], compact=True)


@has_variants
def test_variants_inside_other_types(sql):
    relation = sql(
        "SELECT {'l': [v, NULL], 'm': map {1: v}} AS v, [v] AS l"
        " FROM (SELECT if(i = 2, NULL, i)::VARIANT AS v FROM range(4) given(i))"
    )
    texts, table = ["0", "1", None, "3"], pa.table(relation)
    kind = pa.struct({"l": pa.list_(pa.string()), "m": pa.map_(pa.int8(), pa.string())})
    expected = pa.array([{"l": [text, None], "m": [(1, text)]} for text in texts], kind)
    assert arrow.hash_values(table["v"][1:]) == arrow.hash_values(expected[1:])
    assert arrow.sketch(table["l"]) == arrow.sketch([[text] for text in texts])


def test_a_struct_that_only_has_a_variants_names():
    kind = pa.struct([("value", pa.binary()), pa.field("metadata", pa.binary(), nullable=False)])
    for metadata in (b"", b"\x01", b"\x01\x00\x00!", b"source=web"):
        row = b"\x0c\x01", metadata
        assert arrow.sketch_agg(pa.array([row], kind)) == sketch_of([row])
    assert arrow.sketch_agg(pa.array([(b"\x0c\x01", b"\x01\x00\x00")], kind)) == sketch_of(["1"])
    with pytest.raises(ValueError, match="damaged variant"):
        arrow.count(pa.array([(b"\x18\x01", b"\x01\x00\x00")], kind))


def test_the_remedies_for_what_no_input_shows(sql):
    names = sql("SELECT name COLLATE NOCASE AS v FROM (VALUES ('ann'), ('Ann')) given(name)")
    assert sketch(names.project("lower(v) AS v")) == sketch_of(["ann"], compact=True)
    ids = [bytes(range(15)) + b"\0", bytes(16)]
    assert arrow.sketch_agg(np.array(ids, "S16").view("V16").tolist()) == sketch_of(ids)
