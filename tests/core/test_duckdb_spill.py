"""However low `memory_limit` is, the aggregates' memory does not grow with the rows."""

import os
import random
import subprocess
import sys

import pyarrow as pa
import pytest

import ull_spark
from helpers.duckdb_connections import duckdb, needs_real_aggregates, one, rows
from helpers.reference import sketch_of
from ull_spark._core.duckdb_states import held_bytes, spilled_bytes

pytestmark = needs_real_aggregates
MIB = 1 << 20
LIMIT = 64 * MIB
SHARE = LIMIT // 4
DENSE = sketch_of(range(5000))
# Each group takes 4 KiB. The last rows add nothing, and are watched once all groups are there.
MERGE = """
    SELECT count(*) FILTER (s = $1) FROM (
        SELECT ull_union_agg($1) AS s FROM range($2 + 4096)
        GROUP BY if(range = $2 + 4095, watch(0), range % $2))"""


class Watch:
    """Notes the most memory that was in use when SQL called `watch(x)`, which gives x."""

    def __init__(self, connection):
        self.heap = self.file = 0
        connection.create_function("watch", self._note, ["BIGINT"], "BIGINT", side_effects=True)

    def _note(self, value):
        self.heap, self.file = max(self.heap, held_bytes()), max(self.file, spilled_bytes())
        return value


@pytest.fixture
def db(tmp_path):
    config = {"threads": 1, "memory_limit": f"{LIMIT}B", "temp_directory": str(tmp_path / "spill")}
    with ull_spark.duckdb.connect(config=config) as connection:
        yield connection
        assert (held_bytes(), spilled_bytes()) == (0, 0)


@pytest.fixture
def watch(db):
    return Watch(db)


@pytest.fixture
def crowded(db):
    """Another database's kept plan has the whole share, so that every block lies in the file."""
    groups = "SELECT ull_count(range) FROM range(800000) GROUP BY range // 4"
    db.execute("SET threads = 3")
    with ull_spark.duckdb.connect(config={"threads": 1}) as other:
        other.execute(f"PREPARE kept AS {groups} LIMIT 1")
        rows(other, "EXECUTE kept")
        assert held_bytes() > SHARE
        yield db


@pytest.mark.parametrize(
    "call",
    [
        "ull_count(v)",
        "ull_count(v, true)",
        "(octet_length(ull_union_agg(ull_sketch([v], true))) - 3) // 4",
    ],
    ids=["dense", "compact", "union"],
)
def test_a_state_for_nearly_every_row_takes_no_block(db, watch, call):
    source = """(
        SELECT hash(range) % 100000 AS k, if(range % 50000 = 0, watch(range), range) % 10 AS v
        FROM range(200001))"""
    db.execute("SET threads = 3")
    found = one(db, f"SELECT sum(n) FROM (SELECT {call} AS n FROM {source} GROUP BY k)")
    assert 0 < watch.heap < MIB // 4
    assert watch.file == 0
    assert found == one(db, f"SELECT count(DISTINCT (k, v)) FROM {source}")


@pytest.mark.parametrize("groups", [6000, 18000])
def test_sketches_beyond_a_quarter_of_the_limit_go_to_a_file(db, watch, tmp_path, groups):
    assert one(db, MERGE, DENSE, groups) == groups
    assert SHARE - MIB < watch.heap < SHARE + MIB
    assert 0 <= watch.file - (groups * len(DENSE) - SHARE) < 5 * MIB
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "setting, file_bytes",
    [
        ("memory_limit = '1GB'", 0),
        ("memory_limit = '-1'", 0),
        ("temp_directory = ''", 0),
        ("temp_directory = '{}/no/such/folder'", 0),
        ("temp_file_encryption = true", 0),
        ("max_temp_directory_size = '0B'", 0),
        ("max_temp_directory_size = '9MiB'", 8 * MIB),
    ],
    ids=["high limit", "no limit", "no folder", "bad folder", "encrypted", "no disk", "full disk"],
)
def test_what_the_file_does_not_take_stays_on_the_heap(db, watch, tmp_path, setting, file_bytes):
    db.execute(f"SET {setting.format(tmp_path)}")
    assert one(db, MERGE, DENSE, 8000) == 8000
    assert watch.file == file_bytes
    assert watch.heap >= 8000 * len(DENSE) - file_bytes


def test_the_default_folder_lies_in_the_working_directory(monkeypatch, tmp_path):
    """A query still runs once that directory is gone."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    with ull_spark.duckdb.connect(config={"threads": 1, "memory_limit": f"{LIMIT}B"}) as db:
        watch = Watch(db)
        assert one(db, MERGE, DENSE, 6000) == 6000
        assert watch.file > 0
        (tmp_path / "work").rmdir()
        assert one(db, MERGE, DENSE, 6000) == 6000


def test_a_window_uses_its_file_again(crowded, watch):
    """Its frames take 160 MiB in all."""
    query = """
        SELECT count(*) FILTER (s = $1 AND if(i % 5000 = 0, watch(i), i) >= 0) FROM (
            SELECT range AS i, ull_union_agg($1) OVER (ORDER BY range ROWS 1 PRECEDING) AS s
            FROM range(40000))"""
    crowded.execute("SET threads = 1")
    assert one(crowded, query, DENSE) == 40000
    assert 0 < watch.file < 60 * MIB


@pytest.mark.parametrize("place", ["db", "crowded"], ids=["heap", "file"])
def test_states_of_every_size_give_the_same_bytes(request, place):
    """Each frame's rows have their own options, and lie around the end of the state's own room."""
    db, draw = request.getfixturevalue(place), random.Random(5)
    visits = [
        (k, i, draw.randrange(2 * size), draw.randint(least_p, least_p + 2), draw.random() < 0.9)
        for k, (size, least_p) in enumerate(
            (size, least_p) for size in (1, 2, 3, 4, 5, 6, 9, 60) for least_p in (3, 4, 5, 8)
        )
        for i in range(size)
    ]
    db.register(
        "visits", pa.table(list(zip(*visits, strict=True)), ["k", "i", "v", "p", "compact"])
    )
    found = rows(
        db,
        """SELECT ull_sketch_agg(v, p, compact) OVER w, ull_union_agg(s) OVER w,
            ull_count(v, p, compact) OVER w
        FROM (SELECT *, ull_sketch([v], p, compact) AS s FROM visits)
        WINDOW w AS (PARTITION BY k ORDER BY i ROWS 40 PRECEDING) ORDER BY k, i""",
    )
    for at, (visit, result) in enumerate(zip(visits, found, strict=True)):
        _, _, values, ps, compacts = zip(*visits[at - min(visit[1], 40) : at + 1], strict=True)
        right = sketch_of(values, min(ps), all(compacts))
        count = int(ull_spark.arrow.estimate([right])[0].as_py() + 0.5)
        assert result == (right, right, count)


def test_threads_share_the_file(crowded, watch):
    crowded.execute("""
        CREATE TABLE many AS
        SELECT (range // 8 * 7919 % 30000)::VARCHAR AS k, range % 1009 AS v FROM range(400000)""")
    right = ull_spark.arrow.sketch_by(crowded.table("many"), "k", "v", p=7)
    query = "SELECT k, ull_sketch_agg(if(v = 0, watch(v), v), 7) FROM many GROUP BY k"
    assert dict(rows(crowded, query)) == dict(zip(*right.to_pydict().values(), strict=True))
    assert watch.file > 0


def test_a_query_that_stops_early_leaves_no_file(crowded, watch):
    groups = "SELECT ull_count({}) FROM range(40000) GROUP BY range // 4"
    assert one(crowded, groups.format("range") + " LIMIT 1") == 4
    assert spilled_bytes() == 0
    with pytest.raises(duckdb.Error, match="in the input"):
        rows(crowded, groups.format("if(range = 39999, error(watch(0) || 'in the input'), range)"))
    assert (watch.file > 0, spilled_bytes()) == (True, 0)


# A process of its own, so that the peak is this query's.
PEAK = """
import sys, ull_spark.duckdb
folder, limit, query = sys.argv[1:]
config = {"threads": 4, "memory_limit": limit, "temp_directory": folder}
db = ull_spark.duckdb.connect(config=config)
db.execute("SET enable_progress_bar = false")
db.execute("SET VARIABLE dense = (SELECT ull_sketch_agg(range) FROM range(10000))")
[(result,)] = db.execute(query).fetchall()
print(result, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="it reads the process's peak",
)
@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    "row_count, keys, limit, check, most_mib",
    [
        (20_000_000, 300_000, "200MB", "ull_count(v) = bit_count(bit_or(1 << v))", 600),
        (20_000_000, 300_000, "200MB", "ull_count(v, true) = bit_count(bit_or(1 << v))", 600),
        # Each thread may be adding to every group's sketch, which is 469 MiB.
        (
            1_200_000,
            30_000,
            "100MB",
            "ull_union_agg(getvariable('dense')) = getvariable('dense')",
            800,
        ),
    ],
    ids=["dense count", "compact count", "union"],
)
def test_the_peak_of_many_groups_in_no_order(tmp_path, row_count, keys, limit, check, most_mib):
    path = tmp_path / "rows.parquet"
    with duckdb.connect() as writer:
        writer.sql(f"""
            SELECT hash(range) % {keys} AS k, (hash(-range - 1) % 10)::INTEGER AS v
            FROM range({row_count})""").write_parquet(str(path))
    query = f"SELECT count_if(is_right) FROM (SELECT {check} AS is_right FROM '{path}' GROUP BY k)"
    command = [sys.executable, "-c", PEAK, str(tmp_path / "spill"), limit, query]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    right_groups, peak_kib = map(int, done.stdout.split())
    assert right_groups == keys
    assert peak_kib < most_mib * 1024
