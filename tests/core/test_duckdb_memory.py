"""However a query ends, DuckDB's aggregates give back every byte that they took."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import ull_spark
from helpers.duckdb_connections import duckdb, needs_real_aggregates, one, rows
from ull_spark._core.duckdb_states import held_bytes

pytestmark = needs_real_aggregates
GROUPS = "SELECT k, ull_count(v), ull_union_agg(s) FROM {} GROUP BY k"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return tmp_path_factory.mktemp("duckdb")


@pytest.fixture(scope="module")
def database(files):
    with ull_spark.duckdb.connect(config={"threads": 3}) as opened:
        opened.execute("""
            CREATE TABLE t AS
            SELECT 'k' || range % 9000 AS k, range AS v, ull_sketch([range], 5, range % 2 = 0) AS s
            FROM range(36000)""")
        opened.table("t").write_parquet(str(files / "t.parquet"))
        yield opened


@pytest.fixture
def db(database):
    """Its query is over when the test checks, but the cursor is still open."""
    assert held_bytes() == 0
    with database.cursor() as cursor:
        yield cursor
        assert held_bytes() == 0


@pytest.mark.parametrize(
    "query",
    [
        GROUPS.format("t"),
        GROUPS.format("t") + " LIMIT 1",
        "SELECT k, ull_sketch_agg(DISTINCT v, 4) FROM t GROUP BY ROLLUP (k) LIMIT 1",
        "SELECT ull_count(v) FROM t GROUP BY (v % 100)::TINYINT LIMIT 1",
        "SELECT ull_union_agg(s) OVER (ORDER BY v ROWS 40 PRECEDING) FROM t LIMIT 1",
        "SELECT ull_count(v) OVER (ORDER BY v ROWS 500 PRECEDING) FROM t LIMIT 1",
        "SELECT ull_count(v) OVER (PARTITION BY k) FROM t LIMIT 1",
        f"SELECT EXISTS ({GROUPS.format('t')} HAVING ull_count(v) > 0)",
        f"EXPLAIN ANALYZE {GROUPS.format('t')} LIMIT 1",
    ],
)
def test_a_query_that_succeeds(db, query):
    assert rows(db, query)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ull_union_agg(if(v = 17999, 'oops'::BLOB, s)) FROM t GROUP BY k",
        "SELECT ull_union_agg(if(v = 17999, 'oops'::BLOB, s)) OVER (ORDER BY v) FROM t",
        "SELECT ull_count(v, if(v = 17999, 99, 12)) FROM t GROUP BY k",
        "SELECT ull_count(if(v = 17999, error('in the input'), v)) FROM t GROUP BY k",
        "SELECT if(ull_count(v) > 0, error('in the output'), 1) FROM t GROUP BY k",
        "SELECT ull_count(v), ull_count([v::VARIANT]) FROM t",
        "SELECT ull_sketch([v], if(v = 17999, 99, 5)) FROM t",
    ],
)
def test_a_query_that_fails(db, query):
    with pytest.raises(duckdb.Error, match=r"sketch|p must|in the|cannot count"):
        rows(db, query)


def test_an_interrupted_query(db):
    endless = "SELECT ull_count(range) FROM range(1000000000000) GROUP BY range % 5000"
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(rows, db, endless)
        while held_bytes() < 1 << 20 and not running.done():
            time.sleep(0.001)
        db.interrupt()
        with pytest.raises(duckdb.InterruptException):
            running.result()


def test_a_result_that_is_left_unread(db):
    db.execute("SET streaming_buffer_size = '1KB'")
    db.execute(GROUPS.format("t")).fetchone()
    rows(db, "SELECT 1")


@pytest.mark.parametrize("source", ["t", "'{}/t.parquet'", "registered"])
def test_a_prepared_statement(db, files, source):
    db.register("registered", db.table("t").to_arrow_table())
    db.execute(f"PREPARE first AS {GROUPS.format(source.format(files))} LIMIT 1")
    for _ in range(2):
        assert rows(db, "EXECUTE first")
        assert held_bytes() == 0


def test_a_plan_that_duckdb_keeps(db):
    """It shows too that DuckDB does drop states, and that these tests would see them."""
    groups = "SELECT ull_count(range) FROM range(36000) GROUP BY range // 4"
    db.execute(f"PREPARE first AS {groups} LIMIT 1")
    assert one(db, "EXECUTE first") == 4
    assert held_bytes() > 100_000
    db.execute("DEALLOCATE first")


def test_many_cursors_at_once(db):
    def run(_):
        with db.cursor() as cursor:
            return one(cursor, "SELECT ull_count(v, true) FROM t GROUP BY k LIMIT 1")

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(run, range(24))) == [4] * 24


@pytest.mark.slow
def test_groups_that_spill_or_do_not_fit(tmp_path):
    groups = "SELECT ull_count(range, true) AS n FROM range(2000000) GROUP BY range // 4"
    config = {"threads": 1, "memory_limit": "24MB", "temp_directory": ""}
    with ull_spark.duckdb.connect(config=config) as db:
        with pytest.raises(duckdb.OutOfMemoryException):
            rows(db, groups)
        assert held_bytes() == 0
        db.execute("SET temp_directory = $1", [str(tmp_path)])
        assert one(db, f"SELECT sum(n) FROM ({groups})") == 2_000_000
        assert one(db, f"{groups} LIMIT 1") == 4
        assert held_bytes() == 0


OUT_OF_MEMORY = """
import resource, duckdb, ull_spark.duckdb
from ull_spark._core.duckdb_states import held_bytes

db = ull_spark.duckdb.connect(config={"threads": 3})
db.execute("CREATE TABLE t AS SELECT range % 1000 AS k FROM range(400000)")
db.execute("SELECT count(DISTINCT k) FROM t").fetchall()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20),) * 2)
try:
    db.execute("SELECT ull_union_agg($1) FROM t GROUP BY k", [bytes([80]) * (1 << 21)]).fetchall()
except duckdb.OutOfMemoryException as error:
    print(error)
print(held_bytes(), db.execute("SELECT ull_count(k, 14, true) FROM t").fetchall())
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="it limits the address space",
)
@pytest.mark.slow
def test_running_out_of_memory():
    done = subprocess.run([sys.executable, "-c", OUT_OF_MEMORY], capture_output=True, text=True)
    assert "no memory for ull-spark's sketches" in done.stdout, done.stderr
    assert done.stdout.endswith("0 [(1000,)]\n")
