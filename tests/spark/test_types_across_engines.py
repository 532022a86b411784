"""Holds each cell of the table in docs/types.md to what its engine does with a Parquet file."""

import functools
import struct
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from helpers.reference import Calendar, Nanoseconds, sketch_of
from ull_spark import arrow

pytest.importorskip("duckdb", minversion="2")
pl = pytest.importorskip("polars", minversion="2")
pytest.importorskip("pandas", minversion="2")
pytest.importorskip("pyarrow", minversion="21")
pytest.importorskip("pyspark", minversion="4.3")

import ull_spark.duckdb  # noqa: E402
import ull_spark.polars  # noqa: E402

PAGE = Path(__file__).parents[2] / "docs" / "types.md"
ENGINES = ["DuckDB", "Polars", "pandas", "Spark"]
REFUSALS = {
    "DuckDB": "cannot count values of type",
    "Polars": "precision must be|interval|LogicalType",
    "pandas": "cannot count the dict|non-zero nanoseconds",
    "Spark": "PARQUET_TYPE|EXCEEDS_MAX_PRECISION",
}


class Column(NamedTuple):
    """`source` is an Arrow array, or the writer's SQL for each `n` of 1 to 3."""

    counted: list
    source: object
    writer: str = "Arrow"


def typed(values, *types):
    return [Column(values, pa.array([*values, None], each)) for each in types]


def durations(*units):
    return typed([-1, 2, 1001], *map(pa.duration, units))


NS = (1, 2, 3)
DOUBLES, TEXTS = [0.1, 2.0, -1e300], ['"ann"', '"Ann"', '{"é": 1}']
UUIDS = [UUID(int=n * 7**44) for n in NS]
MOMENTS = [datetime(1969, 12, 31, 23, 59, 59, 1000), datetime(2025, 6, 1, 12)]
TIMES = [time(0, 0, 0, 1000), time(23, 59, 59)]
PAIRS = [[("b", 1), ("a", 2)], [("a", 3)]]
INTEGERS = ["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"]
ROWS = {
    "booleans; integers up to 2^53, signed or not": [
        *typed([True, False], pa.bool_()),
        *typed([0, 1, 127], *INTEGERS),
        *typed([-(2**53), 2**53], "int64"),
    ],
    "larger integers, and a NULL": typed([2**60 + 1], "int64") + typed([2**64 - 1], "uint64"),
    "floats, doubles": typed([float(np.float32(0.1)), 2.0], "float32") + typed(DOUBLES, "float64"),
    "doubles, and a NaN": typed([*DOUBLES, float("nan")], "float64"),
    "16-bit floats": [Column([0.25, 3.0], pa.array(np.array([0.25, 3], "float16")))],
    "decimals of up to 38 digits": typed(
        [Decimal("0.10"), Decimal(7)], pa.decimal128(9, 2), pa.decimal128(38, 2)
    ),
    "longer decimals": typed([Decimal("0.10"), Decimal(10**40)], pa.decimal256(50, 2)),
    "strings, categories, JSON": [
        *typed(TEXTS, pa.string(), pa.dictionary(pa.int32(), pa.string())),
        Column(TEXTS, pa.array(TEXTS).cast(pa.json_())),
    ],
    "binary, of any or a fixed length": typed([b"a\0", b"\xff\1"], pa.binary(), pa.binary(2)),
    "UUIDs": [
        Column(UUIDS, pa.array([each.bytes for each in UUIDS], pa.binary(16)).cast(pa.uuid())),
        Column(UUIDS, f"{[str(each) for each in UUIDS]}[n]::UUID", "DuckDB"),
    ],
    "dates": typed([date(1969, 12, 31), date(2025, 6, 1)], pa.date32()),
    "timestamps in ms or µs, with or without a zone; Spark's INT96": [
        *typed(MOMENTS, *(pa.timestamp(u, z) for u in ("ms", "us") for z in (None, "Asia/Tokyo"))),
        Column([datetime(1970, 1, 1, 0, 0, n) for n in NS], "timestamp_seconds(n)", "Spark"),
    ],
    "timestamps in ns": typed(MOMENTS, pa.timestamp("ns"), pa.timestamp("ns", "Asia/Tokyo")),
    "times in ms": typed(TIMES, pa.time32("ms")),
    "times in µs": typed(TIMES, pa.time64("us")),
    "times in ns": [Column([Nanoseconds(1001)], pa.array([1001, None], pa.time64("ns")))],
    "times with a zone": [Column([time(n) for n in NS], "(n || ':00:00+00')::TIMETZ", "DuckDB")],
    "durations in ms, µs or ns, from Arrow, Polars or pandas": durations("ms", "us", "ns"),
    "durations in seconds": durations("s"),
    "Spark's day-time intervals": [
        Column([n * 86_400_000_000 + 1 for n in NS], "make_dt_interval(n, 0, 0, 0.000001)", "Spark")
    ],
    "Spark's year-month intervals": [Column([13, 14, 15], "make_ym_interval(1, n)", "Spark")],
    "DuckDB's intervals": [Column([Calendar(0, n, 0) for n in NS], "to_days(n)", "DuckDB")],
    "DuckDB's geometries": [
        Column(
            [struct.pack("<BIdd", 1, 1, n, 0) for n in NS],
            "('POINT(' || n || ' 0)')::GEOMETRY",
            "DuckDB",
        )
    ],
    "Spark's variants": [
        Column([f'{{"a":{n}}}' for n in NS], "to_variant_object(struct(n AS a))", "Spark")
    ],
    "lists of numbers or strings": typed([[1, 2], []], pa.list_(pa.int64()))
    + typed([["a", None]], pa.list_(pa.utf8())),
    "lists of numbers, with a NULL in one": typed([[1, None], [2]], pa.list_(pa.int64())),
    "structs": typed([{"a": 1, "b": None}], pa.struct({"a": pa.int64(), "b": pa.string()})),
    "maps": [
        Column(
            [MappingProxyType(dict(pairs)) for pairs in PAIRS],
            pa.array(PAIRS, pa.map_(pa.string(), pa.int64())),
        )
    ],
}


def table_of_the_page():
    lines = [
        line for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith("| ")
    ]
    header, *rows = (line.strip("| ").replace("**", "").split(" | ") for line in lines)
    assert header[1:] == ENGINES
    return {row: dict(zip(ENGINES, cells, strict=True)) for row, *cells in rows}


def cells():
    for row, columns in ROWS.items():
        for engine in ENGINES:
            needs_spark = "Spark" in (engine, *(column.writer for column in columns))
            marks = [pytest.mark.slow] * needs_spark
            yield pytest.param(row, engine, id=f"{row} in {engine}", marks=marks)


@pytest.fixture(scope="module")
def connection():
    with ull_spark.duckdb.connect() as connection:
        yield connection


@pytest.fixture(scope="module")
def files_of(request, connection, tmp_path_factory):
    """Gives a row's files, so that every engine reads the same ones."""

    def write(column):
        file = tmp_path_factory.mktemp("types") / "column.parquet"
        if column.writer == "Arrow":
            pq.write_table(pa.table({"id": column.source}), file)
        elif column.writer == "DuckDB":
            query = f"SELECT {column.source} AS id FROM (VALUES (1), (2), (3)) t(n)"
            connection.sql(query).write_parquet(str(file))
        else:
            numbers = request.getfixturevalue("spark").range(1, 4, 1, 1).selectExpr("int(id) AS n")
            numbers.selectExpr(f"{column.source} AS id").write.parquet(str(file))
            [file] = file.glob("*.parquet")
        return str(file)

    return functools.cache(lambda row: [write(column) for column in ROWS[row]])


@pytest.fixture
def sketch_in(request, connection):
    """For each engine, what sketches a file's column, or the table's cast of it."""

    def in_duckdb(file, cast="id"):
        query = f"SELECT ull_sketch_agg({cast}) FROM read_parquet(?)"
        return connection.execute(query, [file]).fetchall()[0][0]

    def in_polars(file, cast="'id'"):
        return pl.read_parquet(file).select(ull_spark.polars.ull_sketch_agg(eval(cast))).item()

    def in_pandas(file, cast="id"):
        if cast.startswith("dtype_backend="):
            return arrow.sketch_agg(pd.read_parquet(file, **eval(f"dict({cast})"))["id"])
        return arrow.sketch_agg(eval(cast, {"id": pd.read_parquet(file)["id"]}))

    def in_spark(file, cast="id"):
        spark = request.getfixturevalue("spark")
        if cast.startswith("spark.read"):
            column = eval(cast, {"spark": spark}).parquet(file)
        else:
            column = spark.read.parquet(file).selectExpr(f"{cast} AS id")
        return column.agg(ull_spark.ull_sketch_agg("id")).first()[0]

    return dict(zip(ENGINES, [in_duckdb, in_polars, in_pandas, in_spark], strict=True))


def test_every_row_has_columns():
    assert list(table_of_the_page()) == list(ROWS)


@pytest.mark.parametrize(("row", "engine"), list(cells()))
def test_a_cell(row, engine, files_of, sketch_in):
    verdict, _, cast = table_of_the_page()[row][engine].partition(": ")
    for column, file in zip(ROWS[row], files_of(row), strict=True):
        shared = sketch_of(column.counted)
        if verdict == "fails":
            with pytest.raises((Exception, pl.exceptions.PanicException), match=REFUSALS[engine]):
                sketch_in[engine](file)
        else:
            assert verdict == ("yes" if sketch_in[engine](file) == shared else "no")
        if cast:
            assert sketch_in[engine](file, cast.strip("`")) == shared


def test_duckdbs_uuids_go_with_strings(files_of, sketch_in):
    for file in files_of("UUIDs"):
        assert sketch_in["DuckDB"](file) == sketch_of(map(str, UUIDS))


def test_only_a_whole_number_is_the_same_in_each_of_duckdbs_types(connection):
    def sketches(number):
        casts = (f"ull_sketch_agg({number}::{to})" for to in ("FLOAT", "DOUBLE", "DECIMAL(9, 2)"))
        return set(connection.sql(f"SELECT {', '.join(casts)}").fetchall()[0])

    assert sketches("7") == {sketch_of([7])}
    assert len(sketches("0.1")) == 3
