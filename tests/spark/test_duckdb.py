"""DuckDB gives Spark's numbers from the files that Spark wrote."""

import gc

import duckdb
import pytest

import ull_spark
from helpers.duckdb_connections import needs_real_aggregates
from helpers.reference import sketch_of
from ull_spark._functions import FUNCTIONS

# {list} is the aggregate that gathers a list, and {pair} a struct that names s and t.
QUERIES = {
    "scalars": """
        SELECT day, ull_sketch_estimate(s), ull_sketch_estimate(s, 'fgra'), ull_precision(s),
            ull_is_valid(s), ull_downsize(s, day + 5),
            ull_downsize(s, 7), ull_to_dense(s), ull_union(s, t), ull_union(s, NULL, t),
            ull_sketch_bounds(s), ull_sketch_bounds(s, 0.5), ull_overlap(s, t),
            ull_intersection_bounds(s, t), ull_intersection_bounds(s, t, 0.99),
            ull_set_size('a - b', {pair}), ull_set_size('a ^ b', {pair}, 0.8),
            ull_to_hll(s), ull_hll_estimate(ull_to_hll(s)),
            ull_hll_estimate(ull_to_hll(s), 'corrected_raw')
        FROM daily""",
    "unions": """
        SELECT month, ull_sketch_estimate(ull_union_agg(s)), ull_union_agg(s), ull_union_agg(t, 8)
        FROM daily GROUP BY month""",
    "lists": """
        SELECT month, ull_at_least({list}(s), 2), ull_at_least({list}(s), 1, 0.9),
            ull_frequencies({list}(s) FILTER (WHERE s IS NOT NULL)),
            ull_union({list}(s) FILTER (WHERE day % 2 = 0))
        FROM daily WHERE month < 3 GROUP BY month""",
    "HyperLogLogs": "SELECT month, ull_hll_union_agg(ull_to_hll(s)) FROM daily GROUP BY month",
    "window": """
        SELECT day, ull_sketch_estimate(ull_union({list}(s) OVER (ORDER BY day ROWS 2 PRECEDING)))
        FROM daily""",
    "no rows": """
        SELECT ull_union_agg(s), ull_sketch_estimate(ull_union_agg(s)) FROM daily WHERE day < 0""",
}


@pytest.fixture(scope="module")
def folder(spark, tmp_path_factory):
    """Months of compact sketches, of dense ones, of both at two precisions, and of NULL."""
    folder = tmp_path_factory.mktemp("duckdb") / "daily"
    ull_spark.register(spark)
    spark.sql("""
        SELECT day div 3 AS month, day, ull_sketch_agg(v + 40, 11, true) AS t,
            CASE WHEN day IN (3, 4, 5) THEN ull_sketch_agg(v)
                WHEN day = 7 THEN ull_sketch_agg(v, 10)
                WHEN day != 8 AND day < 9 THEN ull_sketch_agg(v, true) END AS s
        FROM (SELECT id AS day, explode(sequence(id * 20, id * if(id < 3, 50, 900))) AS v
            FROM range(11))
        GROUP BY day""").write.parquet(str(folder))
    spark.read.parquet(str(folder)).createOrReplaceTempView("daily")
    return folder


@pytest.fixture(scope="module")
def connection(folder):
    with duckdb.connect() as opened:
        ull_spark.duckdb.register(opened)
        opened.read_parquet(f"{folder}/*.parquet").create_view("daily")
        yield opened


def plain(value):
    if isinstance(value, (list, tuple, dict)):
        return [*map(plain, value.values() if isinstance(value, dict) else value)]
    return bytes(value) if isinstance(value, bytearray) else value


@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_it_gives_sparks_rows(spark, connection, query):
    theirs = spark.sql(query.format(list="collect_list", pair="struct(s AS a, t AS b)"))
    ours = connection.sql(query.format(list="list", pair="{'a': s, 'b': t}"))
    assert sorted(plain(ours.fetchall())) == sorted(plain(theirs.collect()))


@needs_real_aggregates
@pytest.mark.parametrize(
    "query",
    [
        QUERIES["unions"],
        QUERIES["HyperLogLogs"],
        """SELECT day, ull_union_agg(s) OVER (ORDER BY day ROWS 2 PRECEDING) FROM daily""",
        """SELECT coalesce(month, -1), ull_count(s), ull_count(day, 4, 'fgra'),
            ull_sketch_agg(day / 4, true), ull_union_agg(s, 9) FILTER (WHERE day > 1),
            ull_sketch_agg(DISTINCT 'day ' || day, p => 5)
        FROM daily GROUP BY ROLLUP (month)""",
    ],
    ids=["unions", "HyperLogLogs", "window", "values"],
)
def test_the_real_aggregates_give_sparks_rows(spark, folder, query):
    with ull_spark.duckdb.connect() as opened:
        opened.read_parquet(f"{folder}/*.parquet").create_view("daily")
        ours = opened.sql(query).fetchall()
    assert sorted(plain(ours)) == sorted(plain(spark.sql(query).collect()))


def test_the_queries_call_every_function_that_takes_only_sketches():
    names = [name for name, function in FUNCTIONS.items() if function.takes_only_sketches]
    assert [name for name in names if f"ull_{name}(" not in str(QUERIES)] == []


def test_months_have_the_bytes_of_their_values(connection):
    found = connection.sql("SELECT ull_union_agg(s) FROM daily GROUP BY month ORDER BY month")
    small = sketch_of([0, *range(20, 101)], compact=True)
    months = [small, sketch_of(range(60, 4501)), sketch_of(range(120, 6301), 10), None]
    assert [union for (union,) in found.fetchall()] == months


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("ull_sketch_estimate('\\x01'::BLOB)", "not an UltraLogLog sketch: its length is 1"),
        ("ull_sketch_estimate(day)", "sketches must be binary, got int64"),
        ("ull_downsize(s)", r"the usage is ull_downsize\(sketch, p\)"),
        ("ull_downsize(s, 30)", "p must be between 3 and 21, got 30"),
        ("ull_sketch_bounds(s, day / 5)", "confidence must be between 0 and 1"),
    ],
)
def test_faults(connection, call, message):
    with pytest.raises(duckdb.Error, match=message):
        connection.sql(f"SELECT {call} FROM daily").fetchall()


def test_a_whole_vector_of_large_results(connection):
    query = "SELECT sum(octet_length(ull_to_dense(if(range > 0, $1, NULL)))) FROM range(2048)"
    assert connection.execute(query, [sketch_of("a", 14, True)]).fetchall() == [(2047 << 14,)]


def test_a_read_only_file_its_cursors_and_registering_twice(tmp_path):
    path, query = tmp_path / "board.db", "SELECT ull_sketch_estimate(ull_union_agg(s)) FROM kept"
    with duckdb.connect(str(path)) as writer:
        writer.execute("CREATE TABLE kept AS SELECT $1 AS s", [sketch_of("abc")])
    before = path.read_bytes()
    with duckdb.connect(str(path), read_only=True) as reader:
        with reader.cursor() as cursor:
            ull_spark.duckdb.register(cursor)
            assert cursor.sql(query).fetchall() == [(3,)]
        del cursor
        gc.collect()
        for _ in range(2):
            ull_spark.duckdb.register(reader)
            assert reader.sql(query).fetchall() == [(3,)]
    assert path.read_bytes() == before


def test_what_is_not_a_connection(spark):
    with pytest.raises(TypeError, match=r"call ull_spark.register\(spark\)"):
        ull_spark.duckdb.register(spark)
    with pytest.raises(TypeError, match=r"pass duckdb.default_connection\(\)"):
        ull_spark.duckdb.register(duckdb)
    ull_spark.duckdb.register(duckdb.default_connection())
    assert duckdb.sql("SELECT ull_sketch_estimate(NULL)").fetchall() == [(0,)]
