"""What a seed stands for: a Spark to start, and queries to run on it."""

import random
from dataclasses import dataclass

from .windows import few_frames, many_frames

QUERIES_A_SEED = 11
# {0} is a whole number.
KEYS = [
    "{0}",
    "xxhash64({0})",
    "int({0} % 2000000000)",
    "string({0})",
    "repeat(md5(string({0})), 4)",
    "repeat(string({0}), if({0} % 1000 = 3, 20000, 1))",
    "nullif({0}, 1) / 3D",
    "cast({0} AS decimal(30, 4))",
    "struct({0} % 7 AS a, array(string({0})) AS b)",
    "{0} % 30, date_from_unix_date(int({0} div 30))",
    "binary(string({0})), {0} % 2 = 0",
]
TEXT_KEYS = [key for key in KEYS if key.startswith(("string", "repeat"))]
# {0} is the number of keys, and {1} of rows.
SKEWS = [
    "id % {0}",
    "id * {0} div {1}",
    "pmod(xxhash64(id), {0})",
    "bigint(pow({0}, pmod(xxhash64(id), 1000003) / 1000003D))",
    "if(id % 10 > 0, 0, id % {0})",
]
VALUES = ["id", "string(id % 50021)", "nullif(id % 5, 0)", "id / 7D", "struct(id % 999, 'a')"]
GROUPING_SETS = [
    "a, CUBE(b, c)",
    "ROLLUP(b, c, a)",
    "GROUPING SETS ((a), (b, c), ())",
    "CUBE(a, b, c) HAVING grouping_id() IN (1, 4, 6)",
]
# Each has one right answer, in whatever order its rows come.
NEIGHBOURS = [
    "count(*)",
    "sum(id)",
    "avg(id % 100)",
    "sum(cast(id AS decimal(38, 2)))",
    "max(string(id))",
    "max(if(id % 500 = 7, repeat(string(id), 8000), 'x'))",
    "min(struct(string(id), array(id)))",
    "max_by(md5(string(id)), id)",
    "approx_count_distinct(id)",
    "count(id) FILTER (WHERE id % 3 = 0)",
    "count(DISTINCT id % 4)",
    "percentile(id % 3, 0.5)",
    "try_sum(4000000000000000000 + id)",
    "try_sum(cast(4e37 AS decimal(38, 0)) + id)",
    "try_avg(make_ym_interval(80000000, int(id % 12)))",
    "max(9223372036854775807 - id)",
]
# With b = id % 2 and c = id div 2 % 2, these cancel within any b or c, and pile up within a pair.
NEAR_THE_LIMIT = [
    "try_sum({0} * 1000000000000000000)",
    "sum({0} * 1000000000000000000)",
    "try_sum({0} * 1000000000000000)",
    "try_sum(cast({0} * 1e37 AS decimal(38, 0)))",
    "try_avg({0} * make_ym_interval(10000000))",
    "sum({0} * 1e307)",
    "avg({0} * 1000000000000001)",
]
# What reads the aggregate's rows, {0}. A limit keeps any rows, so only their number is right.
AFTER = [
    "SELECT /*+ COALESCE(1) */ * FROM ({0})",
    "SELECT count(k) + count(c0) * 0 AS n FROM (SELECT * FROM ({0}) LIMIT 1000)",
    "SELECT count(k) + count(c0) * 0 AS n FROM (SELECT /*+ COALESCE(1) */ * FROM ({0} LIMIT 9))",
    "SELECT /*+ MERGE(a) */ * FROM ({0}) a JOIN range(8) b ON pmod(k, 8) = id",
    "SELECT k % 50 AS k, ull_count(c0) AS n, max(c0) AS top FROM ({0}) GROUP BY 1",
    "{0} SORT BY c0",
]


@dataclass
class Query:
    sql: str
    settings: dict
    loses_executor: bool
    # What gives the expected rows, with our operator off.
    reference: str
    # If it is given, these rows are first written to Parquet, as the view `stored`.
    stored: str | None = None


def session(seed):
    """The master and its settings. Every third seed is a cluster, and every third is cramped."""
    rng = random.Random(seed)
    heap = rng.choice([700, 1024, 1024])
    settings = {
        "spark.memory.fraction": rng.choice([0.1, 0.3, 0.6, 0.6]),
        "spark.io.encryption.enabled": rng.random() < 0.15,
    }
    if rng.random() < 0.15:
        settings |= {"spark.memory.offHeap.enabled": True, "spark.memory.offHeap.size": "256m"}
    if seed % 3 == 0:
        master = f"local-cluster[2,{rng.choice([1, 2])},{heap}]"
        return master, settings | {"spark.executor.memory": f"{heap}m"}
    if seed % 3 == 2:
        return "local[8]", {"spark.driver.memory": "512m"}
    return "local[2]", settings | {"spark.driver.memory": f"{heap}m"}


def _call(rng, rows, keys):
    value, compact = rng.choice(VALUES), rng.choice(["", ", true"])
    kind = rng.choice(["count", "count", "sketch", "union"])
    # Whoever makes a dense sketch for every key or row takes time in proportion to its bytes.
    made = {"count": 0, "sketch": keys, "union": rows}[kind] * (not compact)
    p = rng.choice([p for p in (3, 6, 9, 12, 12, 12, 14, 16, 19, 21) if made << p <= 2**31])
    if kind == "count":
        return f"ull_count({value}, {p}{compact})"
    if kind == "sketch":
        return f"xxhash64(ull_sketch_agg({value}, {p}{compact}))"
    return f"ull_sketch_estimate(ull_union_agg(ull_sketch(array({value}), {p}{compact})))"


def _named(calls):
    return ", ".join(f"{call} AS c{at}" for at, call in enumerate(calls))


def _grouped(rng, rows, loses_executor, is_cube):
    keys = min(rows, rng.choice([300, 20_000, rows // 5, rows] + [1] * (not loses_executor)))
    # After a shuffle, a retried task may get its rows in another order.
    hint = rng.choice(["", "", "/*+ REPARTITION(3, id) */"])
    skew, tasks = rng.choice(SKEWS).format(keys, rows), rng.choice([2, 2, 3, 8])
    source = f"SELECT {hint} id, {skew} AS n FROM range(0, {rows}, 1, {tasks})"
    if rng.random() < 0.2:
        source = f"SELECT /*+ MERGE(a) */ * FROM ({source}) a JOIN range({rows}) b USING (id)"
    key = rng.choice(KEYS).format("n")
    calls = [_call(rng, rows, keys) for _ in range(rng.choice([1, 1, 2, 3]))]
    results = _named(calls + rng.sample(NEIGHBOURS, rng.choice([0, 1, 1, 2, 3])))
    if is_cube:
        # Its finest groups are up to six times the keys, so some tasks give up on them.
        columns = f"*, struct({key}) AS a, id % 2 AS b, string(id % 3) AS c"
        return (
            f"SELECT xxhash64(a, b, c, grouping_id()) AS k, {results} "
            f"FROM (SELECT {columns} FROM ({source})) GROUP BY {rng.choice(GROUPING_SETS)}"
        )
    if keys == 1:
        return f"SELECT 0L AS k, {results} FROM ({source})"
    return f"SELECT xxhash64({key}) AS k, {results} FROM ({source}) GROUP BY {key}"


def _by_stored_text(rng, rows):
    """The query, and its table. With many keys, Parquet's dictionaries overflow."""
    keys = min(rows, rng.choice([60, 300, 20_000, rows // 5]))
    key = rng.choice(TEXT_KEYS).format(f"nullif({rng.choice(SKEWS).format(keys, rows)}, 2)")
    calls = [_call(rng, rows, keys) for _ in range(rng.choice([1, 2]))]
    results = _named(calls + rng.sample(NEIGHBOURS, rng.choice([0, 0, 1])))
    return (
        f"SELECT xxhash64(text) AS k, {results} FROM stored GROUP BY text",
        f"SELECT id, {key} AS text FROM range(0, {rows}, 1, {rng.choice([2, 3, 20])})",
    )


def _wide(rng, scale):
    """Every column of a wide table."""
    width, keys = rng.choice([30, 90, 200, 300]), rng.choice([0, 0, 0, 7, 1000])
    options = rng.choice(["", "", ", 14", ", true"])
    calls = (f"ull_count(id + {at}{options})" for at in range(width))
    rows = f"range(0, {int(scale * (80_000 if keys else 560_000))}, 1, 8)"
    if keys:
        return f"SELECT id % {keys} AS k, {_named(calls)} FROM {rows} GROUP BY 1"
    return f"SELECT 0L AS k, {_named(calls)} FROM {rows}"


def _many_steps_in_a_task(rng, scale):
    """With 1,200 shuffle partitions, one task runs that many final steps in turn.

    Among eight threads Spark's own operators die of that, so this also gives the exact rows.
    """
    key = f"concat(repeat('x', {rng.choice([20, 2000, 2000])}), id)"
    beside, alone = rng.choice([("0", "0"), ("count(*)", "1L"), ("max(string(id))", "string(id)")])
    rows = f"range(0, {int(scale * 200_000)}, 1, 2)"
    results = _named(["ull_count(id)", beside])
    return (
        AFTER[0].format(f"SELECT xxhash64({key}) AS k, {results} FROM {rows} GROUP BY {key}"),
        f"SELECT xxhash64({key}) AS k, {_named(['1L', alone])} FROM {rows}",
    )


def _cube_near_the_limit(rng, rows):
    large = rng.choice(NEAR_THE_LIMIT).format("if(b = c, 1, -1)")
    source = f"SELECT id, id % 2 AS b, id div 2 % 2 AS c FROM range(0, {rows}, 1, 2)"
    return (
        f"SELECT xxhash64(b, c, grouping_id()) AS k, {_named(['ull_count(id)', large])} "
        f"FROM ({source}) GROUP BY GROUPING SETS ((b), (c))"
    )


def query(seed, number, scale=1.0):
    """A seed's first queries are ordinary groups and cubes. The others take turns."""
    rng = random.Random(f"{seed}.{number}")
    loses_executor = seed % 3 == 0 and number in (0, 2, 10)
    rows = int(scale * rng.choice([30_000, 400_000, 1_000_000, 2_000_000]))
    settings = {
        "spark.ull.fused.memory": rng.choice(["1m", "16m", "256m", "256m", "2g"]),
        "spark.sql.shuffle.partitions": 100 if loses_executor else rng.choice([1, 4, 201]),
        "spark.sql.adaptive.enabled": not loses_executor and rng.random() < 0.7,
        "spark.sql.codegen.wholeStage": rng.random() < 0.85,
    }
    reference = stored = None
    if number == 4:
        sql = _wide(rng, scale)
    elif number == 5:
        sql = _cube_near_the_limit(rng, rows)
    elif number == 6:
        sql, reference = _many_steps_in_a_task(rng, scale)
        settings |= {"spark.sql.shuffle.partitions": 1200, "spark.sql.adaptive.enabled": False}
    elif number == 7:
        sql = few_frames(rng, rows)
    elif number in (8, 9):
        sql = many_frames(rng, scale, by_range=number == 8)
        settings |= {"spark.sql.shuffle.partitions": 200, "spark.sql.adaptive.enabled": False}
        # With less, the frames could not crowd the sort out.
        settings["spark.ull.fused.memory"] = "256m"
    elif number == 10:
        sql, stored = _by_stored_text(rng, rows)
    else:
        sql = _grouped(rng, rows, loses_executor, is_cube=number == 2)
        if rng.random() < 0.6 and not loses_executor:
            sql = rng.choice(AFTER).format(sql)
    return Query(sql, settings, loses_executor, reference or sql, stored)
