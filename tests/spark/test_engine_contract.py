"""What every engine must do alike."""

import itertools
import random
import struct
from datetime import datetime, timezone

import numpy as np
import pyarrow as pa
import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

from helpers.random_data import LEAF_TYPES, random_type, random_value
from helpers.reference import (
    digest,
    fixture_hashes,
    read_tsv,
    sketch_of,
    sketch_of_hashes,
    valid_bytes,
)
from helpers.spark_session import spark_hash_vectors
from ull_spark import (
    UltraLogLog,
    arrow,
    count_by,
    sketch_by,
    ull_count,
    ull_downsize,
    ull_precision,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union,
    ull_union_agg,
)

LARGEST = 2**63 - 1
everywhere = pytest.mark.modes("local", "connect", "cluster", "sail")
# Sail lacks some of the SQL of these.
on_spark = pytest.mark.modes("local", "connect", "cluster")


def row(df):
    [only] = df.collect()
    return list(only)


def by_key(df):
    return {key: rest for key, *rest in df.collect()}


@on_spark
def test_hash_vectors(spark, engine):
    vectors = [v for v in spark_hash_vectors() if engine == "jvm" or "collate" not in v[0]]
    df = spark.range(1).selectExpr(*(f"{sql} AS c{i}" for i, (sql, _) in enumerate(vectors)))
    found = row(df.agg(*(ull_sketch_agg(name, 18, engine=engine) for name in df.columns)))
    wrong = [
        sql
        for (sql, h), got in zip(vectors, found, strict=True)
        if got != sketch_of_hashes([h], 18)
    ]
    assert not wrong


@pytest.mark.modes("local", "sail")
@pytest.mark.parametrize("seed", range(3))
def test_random_schemas(frame, engine, seed):
    rng, p = random.Random(seed), (12, 5, 15)[seed]
    kinds = [random_type(rng) for _ in range(10)] if seed else LEAF_TYPES
    values = {f"c{i}": [random_value(rng, k) for _ in range(300)] for i, k in enumerate(kinds)}
    arrays = {name: pa.array(values[name], k) for name, k in zip(values, kinds, strict=True)}
    df = frame(key=np.arange(300) % 3, **arrays).repartition(2)

    sketches = {key: [sketch_of(v[key::3], p) for v in values.values()] for key in range(3)}
    counts = {
        key: [int(UltraLogLog.from_bytes(sketch).estimate() + 0.5) for sketch in stored]
        for key, stored in sketches.items()
    }
    both = [f(name, p, engine=engine) for f in (ull_sketch_agg, ull_count) for name in values]
    assert by_key(df.groupBy("key").agg(*both)) == {k: sketches[k] + counts[k] for k in range(3)}
    if engine == "cython":
        assert by_key(sketch_by(df, "key", list(values), p)) == sketches
        assert by_key(count_by(df, "key", list(values), p)) == counts


@everywhere
def test_nulls_zeros_nans_and_big_integers(frame, engine):
    nans = np.frombuffer(struct.pack("<3Q", 0x7FF8000000000001, 0xFFF8000000000000, 0x7FF8 << 48))
    df = frame(
        nothing=pa.array([None] * 3, pa.string()),
        empty=[None, "", None],
        big=[2**53, 2**53 + 1, None],
        nested=[[2**53, None], [2**53 + 1, None], None],
        zeros=[0.0, -0.0, None],
        nans=nans,
        nan_or_null=[float("nan"), None, 1.0],
    ).withColumn("void", F.lit(None))
    counts = [ull_count(name, engine=engine) for name in df.columns]
    sketches = [ull_sketch_agg(name, engine=engine) for name in ("nothing", "big")]
    right = [0, 1, 2, 2, 1, 1, 2, 0, None, sketch_of([2**53, 2**53 + 1])]
    assert row(df.agg(*counts, *sketches)) == right


def test_timestamps_ignore_the_session_zone(frame, engine, configure):
    configure("spark.sql.session.timeZone", "America/New_York")
    # Both are 01:30 in New York, on the night that the clocks go back.
    moments = [datetime(2024, 11, 3, hour, 30, tzinfo=timezone.utc) for hour in (5, 6)]
    df = frame(zoned=moments, local=[moment.replace(tzinfo=None) for moment in moments])
    sketches = (ull_sketch_agg(name, engine=engine) for name in df.columns)
    assert row(df.agg(*sketches)) == [sketch_of(moments)] * 2


@everywhere
def test_a_list_of_columns_skips_rows_with_a_null(frame, engine):
    df = frame(a=[1, 1, None, 2], b=["x", "y", "x", None])
    found = df.agg(ull_sketch_agg(["a", F.col("b")], engine=engine))
    assert row(found) == [sketch_of([(1, "x"), (1, "y")])]


def test_hashed_input(spark, engine):
    df = spark.range(500).select(F.xxhash64(F.lit("ull"), "id").alias("h"))
    found = df.agg(*(f("h", hashed=True, engine=engine) for f in (ull_sketch_agg, ull_count)))
    assert row(found) == [sketch_of(range(500)), pytest.approx(500, rel=0.03)]


def test_hash4j_registers_and_estimates(frame, engine):
    cases = [c for c in read_tsv("hash4j.tsv") if c["p"] == "6" and 0 < int(c["count"]) < 10**5]
    hashes = [fixture_hashes(case).view(np.int64) for case in cases]
    df = frame(key=np.repeat(range(len(cases)), list(map(len, hashes))), h=np.concatenate(hashes))
    found = by_key(
        df.groupBy("key").agg(
            ull_sketch_agg("h", 6, hashed=True, engine=engine),
            ull_count("h", 6, hashed=True, engine=engine),
            ull_count("h", 6, hashed=True, estimator="fgra", engine=engine),
        )
    )
    for key, case in enumerate(cases):
        sketch, ml, fgra = found[key]
        assert digest(sketch) == case["state"]
        assert ml == pytest.approx(min(float(case["ml"]), LARGEST), rel=1e-4, abs=0.51)
        assert fgra == pytest.approx(min(float(case["fgra"]), LARGEST), rel=1e-9, abs=0.5)


def test_estimates_equal_the_core_up_to_saturation(frame, engine):
    rng = np.random.default_rng(0)
    sketches = [bytes(64), b"\xff" * 4096, b"\xff" * 7 + b"\xfe"]
    for p, start in itertools.product((3, 7), range(0, 228, 3)):
        sketches.append(bytes(rng.choice(valid_bytes(p)[start : start + 14], 2**p).tolist()))
    df = frame(key=range(len(sketches)), s=sketches)
    estimates = (ull_sketch_estimate("s", estimator=e, engine=engine) for e in ("ml", "fgra"))
    found = by_key(df.select("key", *estimates))
    assert found[0] == [0, 0]
    assert found[1] == [LARGEST, LARGEST]
    for key, sketch in enumerate(sketches):
        exact = [min(UltraLogLog.from_bytes(sketch).estimate(e), 2.0**63) for e in ("ml", "fgra")]
        assert found[key] == [min(int(x) + (x % 1 >= 0.5), LARGEST) for x in exact]


def test_one_value_counts_as_one_at_every_level(frame, engine):
    hashes = np.array([0, *(1 << bit for bit in range(64))], np.uint64).view(np.int64)
    options = list(itertools.product((3, 12, 16), ("ml", "fgra")))
    counts = [ull_count("h", p, estimator=e, hashed=True, engine=engine) for p, e in options]
    found = frame(h=hashes).groupBy("h").agg(*counts).collect()
    assert [each[1:] for each in found] == [(1,) * len(options)] * len(hashes)


def test_a_count_beyond_32_bits(frame, engine):
    # Values with 18 leading zeros or more are one in 2^18, and alone decide the registers here.
    hashes = fixture_hashes({"p": 8, "count": 10**10 >> 18, "shift": 18}).view(np.int64)
    found = frame(h=hashes).agg(ull_count("h", 8, hashed=True, engine=engine))
    assert row(found) == [pytest.approx(10**10, rel=0.15)]


@everywhere
def test_scalar_functions_and_null_sketches(frame, engine):
    a, b = sketch_of("ab"), sketch_of("bcd", 10)
    df = frame(key=range(4), a=[a, a, None, None], b=[b, None, b, None])
    found = df.select(
        "key",
        ull_union("a", "b", engine=engine),
        ull_union(F.lit(None), "a", "a", engine=engine),
        ull_sketch_estimate(ull_union("a", "b", engine=engine), engine=engine),
        ull_downsize("a", 11, engine=engine),
        ull_downsize("b", 11, engine=engine),
        ull_precision("b", engine=engine),
    )
    assert [kind for _, kind in found.dtypes[3::3]] == ["bigint", "int"]
    assert by_key(found) == {
        0: [sketch_of("abcd", 10), a, 4, sketch_of("ab", 11), b, 10],
        1: [a, a, 2, sketch_of("ab", 11), None, None],
        2: [b, None, 3, None, b, 10],
        3: [None, None, 0, None, None, None],
    }


def test_every_pair_of_registers_merges_as_in_the_core(frame, engine):
    pairs = np.array(list(itertools.product(valid_bytes(3), repeat=2)), np.uint8)
    a, b = ([part.tobytes() for part in np.resize(side, (7442, 8))] for side in pairs.T)
    found = frame(a=a, b=b).select(ull_union("a", "b", engine=engine)).collect()
    assert [merged for (merged,) in found] == arrow.union(a, b).to_pylist()


@everywhere
def test_unions_of_mixed_precisions_nulls_and_caps(frame, engine):
    parts = [sketch_of(range(p * 1000, p * 1000 + 3000), p) for p in (10, 12, 14)]
    groups = [*itertools.permutations(parts), [None, sketch_of("a", 15), None], [None] * 3]
    df = frame(key=np.arange(24) // 3, s=list(itertools.chain(*groups)))
    unions = (ull_union_agg("s", cap, engine=engine) for cap in (None, 11, 6))
    mixed = [sketch_of(range(10_000, 17_000), p) for p in (10, 10, 6)]
    assert by_key(df.groupBy("key").agg(*unions)) == dict.fromkeys(range(6), mixed) | {
        6: [sketch_of("a", p) for p in (15, 11, 6)],
        7: [None] * 3,
    }


def test_dense_sketches_of_every_fullness_unite_at_every_lower_precision(frame, engine):
    values = [range(count) for count in (10, 40, 200, 1000, 6000)]
    df = frame(key=list(range(len(values))), s=[sketch_of(each, 10) for each in values])
    lower = range(3, 10)
    found = by_key(df.groupBy("key").agg(*(ull_union_agg("s", p, engine=engine) for p in lower)))
    assert found == {key: [sketch_of(each, p) for p in lower] for key, each in enumerate(values)}


def test_months_from_days_equal_months_from_rows_though_the_type_widens(spark, engine, tmp_path):
    def day(start, kind):
        values = spark.range(start, start + 3000).select(F.col("id").cast(kind))
        return values.groupBy(F.lit(kind).alias("day")).agg(
            ull_sketch_agg("id", engine=engine).alias("s")
        )

    day(0, "int").union(day(0, "bigint")).union(day(2000, "decimal(20, 2)")).write.parquet(
        str(tmp_path / "days")
    )
    month = spark.read.parquet(str(tmp_path / "days")).agg(ull_union_agg("s", engine=engine))
    assert row(month) == [sketch_of(range(5000))]


@pytest.mark.parametrize("partitions", [1, 7, 200])
def test_partitioning_changes_nothing(spark, engine, partitions):
    found = spark.range(0, 6000, 1, partitions).agg(ull_sketch_agg("id", engine=engine))
    assert row(found) == [sketch_of(range(6000))]


def test_every_size_near_the_switch_to_dense(spark, engine):
    half = spark.range(1, 130).select("id", F.explode(F.sequence(F.lit(1), "id")).alias("v"))
    found = half.union(half).groupBy("id").agg(ull_sketch_agg("v", 10, engine=engine))
    assert by_key(found) == {n: [sketch_of(range(1, n + 1), 10)] for n in range(1, 130)}


@everywhere
def test_running_and_sliding_windows(spark, engine):
    days = spark.range(10).groupBy((F.col("id") % 3).alias("day"))
    days = days.agg(ull_sketch_agg("id", engine=engine).alias("s"))
    running = Window.partitionBy(F.col("day") >= 0).orderBy("day")
    unions = (
        ull_union_agg("s", engine=engine).over(w) for w in (running, running.rowsBetween(-1, 0))
    )
    found = days.select("day", *(ull_sketch_estimate(union, engine=engine) for union in unions))
    assert by_key(found) == {0: [4, 4], 1: [7, 7], 2: [10, 6]}


@everywhere
def test_results_are_named_like_sparks_own(spark, engine):
    df = spark.range(1).toDF("user_id")
    sketch = ull_sketch_agg(F.col("user_id"), engine=engine)
    found = df.agg(
        ull_count("user_id", engine=engine),
        ull_count(["user_id", "user_id"], 14, engine=engine),
        ull_sketch_estimate(sketch, engine=engine),
    )
    assert found.columns == [
        "ull_count(user_id)",
        "ull_count(user_id, user_id, 14)",
        "ull_sketch_estimate(ull_sketch_agg(user_id))",
    ]


@on_spark
def test_a_star_is_the_list_of_all_columns(frame, engine):
    df = frame(a=["a", "a", None], b=[5, 6, 7])
    stars = "*", F.col("*"), df["*"], ["*"]
    found = df.agg(*(ull_sketch_agg(star, engine=engine) for star in stars))
    assert row(found) == [sketch_of([("a", 5), ("a", 6)])] * 4
    nested = df.select(F.struct("b").alias("s"), "a")
    assert row(nested.agg(ull_sketch_agg(["s.*", "a"], engine=engine))) == [
        sketch_of([(5, "a"), (6, "a")])
    ]
    if engine == "cython":
        assert row(count_by(df, [], {"pairs": "*"})) == [2]


def test_a_star_is_never_taken_for_an_option(frame, engine):
    with pytest.raises(Exception, match=r"expected one column|Invalid usage of '\*'"):
        frame(s=[sketch_of("a")], n=[5]).agg(ull_union_agg("*", engine=engine)).collect()


@pytest.mark.parametrize("engine_name", ["jvm", "cython"])
def test_a_list_of_four_hundred_columns(frame, engine_name):
    df = frame(**{f"c{i}": [i, i + 1, None if i == 399 else 0] for i in range(400)})
    assert row(df.agg(ull_count(df.columns, engine=engine_name))) == [2]
