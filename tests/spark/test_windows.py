"""Our window operator gives the rows of Spark's own, and of exact sets."""

import random

import pyarrow as pa
import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

from helpers.plans import ENABLED, MEMORY, explained, plan_of
from helpers.reference import sketch_of
from helpers.spark_session import run_scenario, spark_version
from ull_spark import diagnose, ull_count, ull_sketch_agg, ull_union_agg

pytestmark = pytest.mark.usefixtures("sql_names")
EVERY_MODE = pytest.mark.modes("local", "extension", "connect", "cluster")
# The operator then works its counts out ahead, keeps few sketches, and reads rows from disk.
SHORT_OF_MEMORY = {
    MEMORY: "1b",
    "spark.sql.windowExec.buffer.in.memory.threshold": "10",
    "spark.sql.windowExec.buffer.spill.threshold": "150",
}
CALLS = [
    "ull_count(v, 3)",
    "ull_count(v, 6, 'fgra')",
    "ull_count(string(v), 8, true)",
    "ull_count(struct(v, k))",
    "ull_count_hashed(shiftrightunsigned(xxhash64(v), v % 64), 4)",
    "ull_sketch_agg(v, 5)",
    "ull_sketch_agg(v, 7, true)",
    "ull_union_agg(s)",
    "ull_union_agg(s, 6)",
    "ull_union_agg(array(s, ull_sketch(array(v), 8, true)))",
]
SPELLINGS = ["{}", "ull_sketch_estimate({})", "ull_sketch_estimate({}, 'fgra') + 1"]
NEIGHBOURS = ["sum(v)", "max(string(v))", "approx_count_distinct(v)", "ull_count(v, 4 + k)"]


def between(first, last):
    def bound(offset):
        return f"{abs(offset)} {'PRECEDING' if offset < 0 else 'FOLLOWING'}"

    end = "UNBOUNDED FOLLOWING" if last is None else bound(last) if last else "CURRENT ROW"
    return f"BETWEEN {bound(first) if first else 'CURRENT ROW'} AND {end}"


def random_rows(rng, count):
    """Keys of very different sizes, with ties, gaps, NULLs, both forms and mixed precisions."""
    rows = []
    for number in range(count):
        key = rng.choice([0] * 12 + [1] * 5 + [2, rng.randrange(3, 9)])
        day = rng.choice([None] + [rng.randrange(60), rng.randrange(90, 400)] * 15)
        values = [rng.randrange(300) for _ in range(rng.choice([1, 1, 1, 2, 5]))]
        p, compact = rng.choice([9] * 60 + [10, 8, 5]), rng.random() < (0.98 if key == 0 else 0.5)
        sketch = rng.choice([None] + [sketch_of(values, p, compact)] * 6)
        value = rng.choice([None] + [rng.randrange(200)] * 6)
        rows.append({"id": number, "k": key, "day": day, "v": value, "s": sketch, "of": values})
    return rows


def random_window(rng, order):
    first = rng.choice([0, -1, -3, -20, -100, -1000, 1, 15])
    last = rng.choice([None, first, first + 1, first + 7, first + 60, max(first, 0)])
    return f"PARTITION BY k ORDER BY {order} {between(first, last)}"


def assert_as_on_spark(spark, configure, sql):
    """With enough memory, and with none."""
    configure(ENABLED, "false")
    assert "UllWindow" not in plan_of(spark.sql(sql))
    expected = spark.sql(sql).collect()
    configure(ENABLED, "true")
    assert "UllWindow" in plan_of(spark.sql(sql))
    for settings in ({MEMORY: "256m"}, SHORT_OF_MEMORY):
        for name, value in settings.items():
            configure(name, value)
        assert {row.id: row for row in spark.sql(sql).collect()} == {r.id: r for r in expected}


@pytest.fixture
def view(frame):
    def make(rows):
        table = pa.Table.from_pylist(rows)
        frame(**{name: table[name] for name in table.column_names}).createOrReplaceTempView(
            "rolled"
        )

    return make


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_random_frames_give_the_bytes_of_sparks_window(spark, configure, view, seed):
    rng = random.Random(seed)
    view(random_rows(rng, 600))
    day = "day " + rng.choice(["", "DESC", "NULLS LAST", "DESC NULLS FIRST"])
    order = f"{day} RANGE" if seed % 2 else f"{day}, id ROWS"
    columns = []
    for window in (random_window(rng, order) for _ in range(6)):
        # Spark's own frame to the end of a spilled partition runs out of heap on its readers.
        neighbours = 0 if "UNBOUNDED" in window else rng.choice([0, 1])
        calls = rng.sample(CALLS, 5) + rng.sample(NEIGHBOURS, neighbours)
        for call in rng.sample(calls, len(calls)):
            spelling = rng.choice(SPELLINGS) if "_agg" in call else "{}"
            columns.append(spelling.format(f"{call} OVER ({window})"))
    columns.insert(3, f"rank() OVER (PARTITION BY k ORDER BY {order.rsplit(' ', 1)[0]})")
    assert_as_on_spark(spark, configure, f"SELECT id, {', '.join(columns)} FROM rolled")


@EVERY_MODE
def test_frames_hold_exactly_their_values(spark, capsys):
    days = [day for day in range(150) if day % 7 != 3 and not 60 < day < 80]
    values = {day: [day * number % 97 for number in range(day % 4 + 1)] for day in days}
    rows = spark.createDataFrame([(d, v) for d in days for v in values[d]], "day int, v int")
    daily = rows.groupBy("day").agg(ull_sketch_agg("v", 8, compact=True).alias("s"))
    frames = [(-6, 0), (-27, 0), (-3, 3), (-9, -5), (2, 4), (0, Window.unboundedFollowing)]
    windows = [Window.orderBy("day").rangeBetween(*frame) for frame in frames]
    unions = daily.select("day", *(ull_union_agg("s").over(window) for window in windows))
    raw = rows.select(
        "day",
        *(ull_sketch_agg("v", 6).over(window) for window in windows),
        *(ull_count("v", compact=True).over(window) for window in windows),
    )

    def framed(day):
        return [{v for d in days if a <= d - day <= b for v in values[d]} for a, b in frames]

    for day, *found in unions.collect():
        assert found == [sketch_of(exact, 8, compact=True) for exact in framed(day)]
    for day, *found in raw.collect():
        assert found == [*(sketch_of(exact, 6) for exact in framed(day)), *map(len, framed(day))]
    assert "UllWindow" in explained(unions, capsys)
    assert "UllWindow" in explained(raw, capsys, "formatted")


def test_estimates_of_small_compact_sketches_move_into_the_window(spark, configure):
    # Key 0 stays compact, 1 turns dense, and the others meet another p, a large or a dense sketch.
    values = "sequence(id % 70, id % 70 + if(id = 703, 30, id % 5 % 2 * 3))"
    sketch = f"ull_sketch(transform({values}, v -> v * 7 + id % 5), if(id = 502, 7, 8), true)"
    sketch = f"CASE WHEN id = 604 THEN ull_to_dense({sketch}) WHEN id % 11 > 0 THEN {sketch} END"
    frames = between(-40, 0), between(-2, 0), between(20, 50), between(-1, None)
    estimates = [
        f"ull_sketch_estimate(ull_union_agg({sketch}{cap}) OVER"
        f" (PARTITION BY id % 5 ORDER BY id ROWS {frame_text}))"
        for frame_text in frames
        for cap in ("", ", 6")
    ]
    sql = f"SELECT id, {', '.join(estimates)} FROM range(1000)"
    assert_as_on_spark(spark, configure, sql)
    above, window = plan_of(spark.sql(sql)).replace("AS ull_sketch_est", "").split("UllWindow")
    assert (above.count("ull_sketch_estimate(_we"), window.count("ull_sketch_estimate(")) == (0, 8)


def test_a_sketch_with_several_uses_is_still_made(spark, configure):
    sketches = (
        "SELECT id, ull_sketch_agg(id, 4) OVER (ORDER BY id ROWS 30 PRECEDING) s FROM range(99)"
    )
    for other in ("s", "ull_sketch_estimate(s, 'fgra')", "-ull_sketch_estimate(s)"):
        sql = f"SELECT id, ull_sketch_estimate(s), {other} FROM ({sketches})"
        assert_as_on_spark(spark, configure, sql)


def test_dates_and_timestamps_with_intervals(spark, configure):
    # Subtracting a month takes 28 to 31 March to one day, so a frame's start can step back.
    columns = {
        "timestamp_seconds(id * 25000)": ["INTERVAL 1 MONTH", "INTERVAL 30 HOURS"],
        "date_add(DATE'2024-01-01', int(id / 3))": ["INTERVAL 1 MONTH", "6"],
        "id / 4": ["2.5"],
    }
    calls = [
        f"{call} OVER (ORDER BY {order} RANGE {width} PRECEDING)"
        for order, widths in columns.items()
        for width in widths
        for call in ("ull_count(id, 5)", "ull_sketch_agg(id % 40, 8, true)")
    ]
    assert_as_on_spark(spark, configure, f"SELECT id, {', '.join(calls)} FROM range(400)")


def test_one_value_counts_the_same_at_every_precision(spark, configure):
    calls = [
        f"ull_count(id, {p}, '{estimator}') OVER (ORDER BY id ROWS {width} PRECEDING)"
        for p in (3, 4, 5, 6, 7, 12, 21)
        for estimator in ("ml", "fgra")
        for width in (0, 1)
    ]
    assert_as_on_spark(spark, configure, f"SELECT id, {', '.join(calls[:24])} FROM range(500)")
    assert_as_on_spark(spark, configure, f"SELECT id, {', '.join(calls[24:])} FROM range(9)")


def test_frames_that_outgrow_their_memory(spark, configure):
    """Counts are worked out ahead until a row does not suit that, and sketches go to disk."""
    value = "if(id % 9 = 0, NULL, id % 500)"
    small = "ull_sketch(array(id, id % 77), if(id = 1100, 13, 14), true)"
    calls = [
        f"ull_count({value}, 21)",
        f"ull_count({value}, 11, true)",
        "ull_count(id, 16, 'fgra')",
        f"ull_sketch_estimate(ull_union_agg(if(id % 7 = 0, NULL, {small})) OVER {{}})",
        f"xxhash64(ull_sketch_agg({value}, 15) OVER {{}})",
        f"xxhash64(ull_sketch_agg({value}, 15, true) OVER {{}})",
    ]
    windows = [
        f"(PARTITION BY id div 1300 ORDER BY {order})"
        for order in (f"id ROWS {between(-330, 5)}", f"id div 7 RANGE {between(-3, None)}")
    ]
    patterns = [call if "OVER" in call else f"{call} OVER {{}}" for call in calls]
    columns = ", ".join(pattern.format(window) for pattern in patterns for window in windows)
    assert_as_on_spark(spark, configure, f"SELECT id, {columns} FROM range(1700)")


@pytest.mark.parametrize("compact", [False, True], ids=["dense", "compact"])
def test_a_frame_of_many_values_is_counted_in_slices(spark, configure, compact):
    count = f"ull_count(id % 130000, 20, {compact}) OVER (ORDER BY id div 50000 RANGE 2 PRECEDING)"
    sql = f"SELECT DISTINCT id div 50000 AS id, {count} FROM range(0, 250000, 1, 1)"
    configure(ENABLED, "false")
    expected = sorted(spark.sql(sql).collect())
    configure(ENABLED, "true")
    configure(MEMORY, "1b")
    assert sorted(spark.sql(sql).collect()) == expected


def test_working_ahead_fails_only_at_a_row_that_is_read(spark, configure):
    configure(MEMORY, "1b")
    sketch = "if(id = 2500, X'0100000000000000', ull_sketch(array(id), 14, true))"
    count = f"ull_sketch_estimate(ull_union_agg({sketch}) OVER (ORDER BY id ROWS 999 PRECEDING))"
    counts = spark.range(0, 3000, 1, 1).selectExpr(count)
    assert counts.take(2000)[-1][0] == len(sketch_of(range(1000, 2000), 14, compact=True)) // 4
    with pytest.raises(Exception, match="byte 0x01 at offset 0"):
        counts.collect()


@pytest.mark.slow
def test_compact_counts_beyond_the_exact_ones(spark, configure):
    # Up to 8,192 tokens are counted, up to 16,384 estimated, and then come the registers.
    count = "ull_count(id, 17, true) OVER (ORDER BY int(sqrt(id) / 20) RANGE 2 PRECEDING)"
    sql = f"SELECT DISTINCT int(sqrt(id) / 20) AS id, {count} FROM range(50000)"
    configure(ENABLED, "false")
    expected = sorted(spark.sql(sql).collect())
    configure(ENABLED, "true")
    assert sorted(spark.sql(sql).collect()) == expected


@pytest.mark.skipif(spark_version() < (4, 2), reason="a window takes no FILTER")
def test_filters_and_sparks_segment_tree(spark, configure):
    configure("spark.sql.window.segmentTree.enabled", "true")
    calls = "ull_count(id)", "ull_union_agg(ull_sketch(array(id), 4))"
    columns = ", ".join(f"{call} FILTER (WHERE id % 3 = 0) OVER w" for call in calls)
    window = "WINDOW w AS (ORDER BY id ROWS 80 PRECEDING)"
    sql = f"SELECT id, {columns}, min(id) OVER w FROM range(300) {window}"
    assert_as_on_spark(spark, configure, sql)


@pytest.mark.parametrize(
    ("frame_text", "damaged", "fails"),
    [
        ("ROWS BETWEEN 2 PRECEDING AND CURRENT ROW", 5, True),
        ("ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING", 7, True),
        ("ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING", 8, False),
        ("ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING", 1, False),
        # No day comes one after the fifth.
        ("RANGE BETWEEN 1 PRECEDING AND 1 PRECEDING", 4, False),
    ],
)
def test_a_damaged_sketch_fails_only_if_a_frame_holds_it(
    spark, jvm_plan, frame_text, damaged, fails
):
    sketch = f"if(id = {damaged}, X'0100000000000000', ull_sketch(array(id), 3))"
    union = f"ull_union_agg({sketch}) OVER (ORDER BY if(id < 5, id, id + 3) {frame_text})"
    found = spark.sql(f"SELECT {union} FROM range(0, 10, 1, 1)")
    if fails:
        with pytest.raises(Exception, match="byte 0x01 at offset 0"):
            found.collect()
    else:
        assert len(found.collect()) == 10


def test_several_widths_share_one_shuffle_sort_and_operator(spark):
    by_day = Window.partitionBy(F.col("id") % 5).orderBy("id")
    counts = (ull_count("id").over(by_day.rangeBetween(1 - n, 0)) for n in (1, 7, 28, 90))
    plan = plan_of(spark.range(0, 99, 1, 2).select(*counts, F.lag("id").over(by_day)))
    assert [plan.count(f"- {name} ") for name in ("Exchange", "Sort", "UllWindow")] == [1, 1, 1]
    assert "- Window " not in plan


def test_frames_that_no_row_leaves_stay_with_spark(spark):
    running = ull_count("id").over(Window.orderBy("id"))
    assert "UllWindow" not in plan_of(spark.range(9).select(running))


def test_diagnose_says_whether_it_is_on(spark, configure):
    assert "windows:    on" in diagnose(spark)
    configure(ENABLED, "false")
    assert f"windows:    off, because {ENABLED} is false" in diagnose(spark)


@pytest.mark.slow
def test_a_frame_larger_than_the_heap(tmp_path):
    run_scenario("window_beyond_memory", tmp_path)


@pytest.mark.slow
def test_a_frame_gives_its_memory_to_another_operator(tmp_path):
    run_scenario("window_yields_memory", tmp_path)


@pytest.mark.slow
def test_dozens_of_frames_below_a_sort_in_a_small_heap(tmp_path):
    run_scenario("many_frames", tmp_path)
