"""What a seed stands for: a Spark to start, and queries to run on it."""

import random
from dataclasses import dataclass

QUERIES_A_SEED = 6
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
]


@dataclass
class Query:
    sql: str
    settings: dict
    loses_executor: bool


def session(seed):
    """The master and its settings. Every third seed is a cluster."""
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


def _cube(rng, key, results, source):
    """Its finest groups are up to six times the keys, so some tasks give up on them."""
    columns = f"*, struct({key}) AS a, id % 2 AS b, string(id % 3) AS c"
    sets = rng.choice(GROUPING_SETS)
    keys = "xxhash64(a, b, c, grouping_id()) AS k"
    return f"SELECT {keys}, {results} FROM (SELECT {columns} FROM ({source})) GROUP BY {sets}"


def query(seed, number, scale=1.0):
    rng = random.Random(f"{seed}.{number}")
    loses_executor = seed % 3 == 0 and number % 2 == 0
    rows = int(scale * rng.choice([30_000, 400_000, 1_000_000, 2_000_000]))
    keys = min(rows, rng.choice([300, 20_000, rows // 5, rows] + [1] * (not loses_executor)))
    # After a shuffle, a retried task may get its rows in another order.
    hint = rng.choice(["", "", "/*+ REPARTITION(3, id) */"])
    skew, tasks = rng.choice(SKEWS).format(keys, rows), rng.choice([2, 2, 3, 8])
    source = f"SELECT {hint} id, {skew} AS n FROM range(0, {rows}, 1, {tasks})"
    if rng.random() < 0.2:
        source = f"SELECT /*+ MERGE(a) */ * FROM ({source}) a JOIN range({rows}) b USING (id)"
    key = rng.choice(KEYS).format("n")
    calls = [_call(rng, rows, keys) for _ in range(rng.choice([1, 1, 2, 3]))]
    calls += rng.sample(NEIGHBOURS, rng.choice([0, 1, 1, 2, 3]))
    results = ", ".join(f"{call} AS c{at}" for at, call in enumerate(calls))
    sql = f"SELECT xxhash64({key}) AS k, {results} FROM ({source}) GROUP BY {key}"
    if number % 3 == 2:
        sql = _cube(rng, key, results, source)
    if rng.random() < 0.2 and not loses_executor:
        sql += " SORT BY c0"
    settings = {
        "spark.ull.fused.memory": rng.choice(["1m", "16m", "256m", "256m", "2g"]),
        "spark.sql.shuffle.partitions": 100 if loses_executor else rng.choice([1, 4, 201]),
        "spark.sql.adaptive.enabled": not loses_executor and rng.random() < 0.7,
        "spark.sql.codegen.wholeStage": rng.random() < 0.85,
    }
    return Query(sql, settings, loses_executor)
