"""DuckDB's functions, where no Spark is needed to know the answer."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pyarrow as pa
import pytest

import ull_spark
from helpers.reference import sketch_of

duckdb = pytest.importorskip("duckdb")
ESTIMATE = "SELECT ull_sketch_estimate(ull_union_agg($1))"
ABC, LARGE = sketch_of("abc", compact=True), sketch_of(range(20_000))


@pytest.fixture(scope="module")
def database():
    with duckdb.connect() as opened:
        ull_spark.duckdb.register(opened)
        yield opened


@pytest.fixture(params=["1.0", "1.5"])
def connection(database, request):
    """Arrow's newer version brings narrow decimals, and views of strings and lists."""
    views = request.param == "1.5"
    if views and not hasattr(pa, "decimal32"):
        pytest.skip("this pyarrow does not know Arrow's newer types")
    database.execute(f"SET arrow_output_version = '{request.param}'")
    database.execute(f"SET produce_arrow_string_view = {views}")
    database.execute(f"SET arrow_output_list_view = {views}")
    return database


def rows(connection, query, *parameters):
    return [row[0] for row in connection.execute(query, parameters).fetchall()]


def test_threads_register_at_once():
    start = Barrier(8)

    def count(cursor):
        start.wait()
        ull_spark.duckdb.register(cursor)
        return rows(cursor, ESTIMATE, ABC)

    with duckdb.connect() as root, ThreadPoolExecutor(8) as threads:
        assert list(threads.map(count, [root.cursor() for _ in range(8)])) == [[3]] * 8


@pytest.mark.parametrize("then", ["SELECT 1", "BEGIN"])
def test_registering_after_a_rollback(then):
    with duckdb.connect() as connection:
        connection.execute("BEGIN; SELECT abs(1)")
        for _ in range(2):
            ull_spark.duckdb.register(connection)
            assert rows(connection, ESTIMATE, ABC) == [3]
        connection.execute(f"ROLLBACK; {then}")
        ull_spark.duckdb.register(connection)
        assert rows(connection, ESTIMATE, ABC) == [3]


def test_a_transaction_that_is_too_old_for_that():
    with duckdb.connect() as connection:
        connection.begin()
        ull_spark.duckdb.register(connection)
        connection.execute("ROLLBACK; BEGIN; SELECT abs(1)")
        with pytest.raises(RuntimeError, match="end it, and call register again"):
            ull_spark.duckdb.register(connection)
        connection.commit()
        ull_spark.duckdb.register(connection)
        assert rows(connection, ESTIMATE, ABC) == [3]


def test_a_batch_of_null_structs_is_empty_sets(connection):
    query = "SELECT ull_set_size('a', if(range > 9, {'a': $1}, NULL)).upper FROM range(2)"
    assert rows(connection, query, ABC) == [0, 0]


def test_the_union_of_a_column_of_lists(connection):
    query = """
        SELECT ull_union_agg(l) FROM (VALUES (1, [$1, NULL]), (1, NULL), (1, [$1, $2]), (2, []),
            (3, [$2])) t(k, l) GROUP BY k ORDER BY k"""
    abc, cd = sketch_of("abc"), sketch_of("cd")
    assert rows(connection, query, abc, cd) == [sketch_of("abcd"), None, cd]


@pytest.mark.skipif(duckdb.__version__.startswith("1."), reason="a macro takes no window")
def test_a_union_over_a_window(connection):
    query = "SELECT ull_union_agg(s, 5) OVER (ORDER BY k) FROM (VALUES (1, $1), (2, $2)) t(k, s)"
    found = rows(connection, query, ABC, sketch_of("cd"))
    assert found == [sketch_of("abc", 5, compact=True), sketch_of("abcd", 5)]


def test_options_that_vary_by_row(connection):
    found = rows(connection, "SELECT ull_downsize($1, range % 3 + 5) FROM range(5)", LARGE)
    assert found == [sketch_of(range(20_000), p) for p in (5, 6, 7, 5, 6)]
    query = """
        SELECT ull_set_size(e, {'a': $1, 'b': $2}, c).estimate
        FROM (VALUES ('a | b', 0.5), ('a - b', 0.5), ('a & b', 0.9), ('a | b', 0.9)) t(e, c)"""
    assert rows(connection, query, ABC, sketch_of("cd", compact=True)) == [4, 2, 1, 4]


def test_a_decimal_confidence(connection):
    [found] = rows(connection, "SELECT ull_sketch_bounds($1, 0.9)", LARGE)
    right = ull_spark.UltraLogLog.from_bytes(LARGE).bounds(0.9)
    assert list(found.values()) == [round(bound) for bound in right]


def test_finding_damaged_sketches(connection):
    query = "SELECT ull_is_valid(unnest([$1, $2, NULL]))"
    assert rows(connection, query, ABC, ABC[:-1]) == [True, False, None]
