"""The compact form, in every engine. helpers/reference.py writes it from the specification."""

import itertools
import random

import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

from helpers.reference import compact_of_hashes, sketch_of, sketch_of_hashes
from ull_spark import (
    UltraLogLog,
    arrow,
    count_by,
    register,
    sketch_by,
    ull_count,
    ull_downsize,
    ull_overlap,
    ull_precision,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_bounds,
    ull_sketch_estimate,
    ull_to_dense,
    ull_to_hll,
    ull_union,
    ull_union_agg,
    union_by,
)


def compact(values, p=12):
    return sketch_of(values, p, compact=True)


def by_key(df):
    return {key: rest for key, *rest in df.collect()}


@pytest.mark.modes("local", "connect", "cluster")
def test_every_size_near_the_switch_to_dense(spark, engine):
    half = spark.range(1, 41).select("id", F.explode(F.sequence(F.lit(1), "id")).alias("v"))
    rows, options = half.union(half), {"compact": True, "engine": engine}
    found = rows.groupBy("id").agg(
        ull_sketch_agg("v", 8, **options),
        ull_sketch_agg("v", 3, **options),
        ull_count("v", 8, estimator="fgra", **options),
    )
    sets = {n: range(1, n + 1) for n in range(1, 41)}
    counts = {n: n if n <= 32 else arrow.count(sets[n], 8, estimator="fgra") for n in sets}
    assert by_key(found) == {n: [compact(sets[n], 8), compact(sets[n], 3), counts[n]] for n in sets}
    if engine == "cython":
        sketches = sketch_by(rows, "id", "v", 8, compact=True)
        assert dict(sketches.collect()) == {n: compact(sets[n], 8) for n in sets}
        assert (
            dict(count_by(rows, "id", "v", 8, estimator="fgra", compact=True).collect()) == counts
        )


def test_the_extreme_tokens(frame, engine):
    hashes = [0, 1, -1, -(2**63), 2**63 - 1, 2**38, 2**38 - 1]
    df = frame(h=hashes).agg(ull_sketch_agg("h", hashed=True, compact=True, engine=engine))
    found = df.toDF("s").select("s", ull_to_dense("s", engine=engine)).first()
    assert list(found) == [compact_of_hashes(hashes), sketch_of_hashes(hashes)]


def test_a_count_of_so_many_tokens_that_some_are_shared(spark, engine):
    found = spark.range(200_000).agg(
        *(f("id", 21, compact=True, engine=engine) for f in (ull_count, ull_sketch_agg))
    )
    count, sketch, estimate = (
        found.toDF("n", "s").select("*", ull_sketch_estimate("s", engine=engine)).first()
    )
    assert count == estimate == round(UltraLogLog.from_bytes(sketch).estimate())
    # About 100 values share a token, give or take 10, and the estimate makes up for them.
    assert len(sketch) // 4 < 200_000 - 50
    assert count == pytest.approx(200_000, abs=40)


def test_unions_across_forms_and_precisions(frame, engine):
    rng, rows, expected = random.Random(0), [], {}
    for key in range(150):
        parts = [
            (rng.sample(range(400), rng.choice([1, 2, 9, 30, 200])), rng.choice([5, 9, 10, 12]))
            for _ in range(3)
        ]
        forms = [rng.random() < 0.8 for _ in parts]
        rows += [
            (key, sketch_of(*part, compact=form)) for part, form in zip(parts, forms, strict=True)
        ]
        values, p = [v for part, _ in parts for v in part], min(p for _, p in parts)
        expected[key] = [sketch_of(values, cap, compact=all(forms)) for cap in (p, min(p, 8))]
    keys, sketches = zip(*rows, strict=True)
    df = frame(key=keys, s=sketches).repartition(2)
    unions = (ull_union_agg("s", cap, engine=engine) for cap in (None, 8))
    assert by_key(df.groupBy("key").agg(*unions)) == expected

    wide = frame(key=range(150), **{name: sketches[i::3] for i, name in enumerate("abc")})
    union = ull_union("a", "b", "c", engine=engine)
    assert by_key(wide.select("key", union, ull_downsize(union, 8, engine=engine))) == expected
    if engine == "cython":
        assert by_key(union_by(df, "key", "s")) == {k: pair[:1] for k, pair in expected.items()}


def test_readers_take_both_forms_in_one_column(frame, engine):
    df = frame(
        key=range(4), s=[compact("abc", 9), sketch_of("abc", 9), compact_of_hashes([], 9), None]
    )
    readers = ull_sketch_estimate, ull_precision, ull_to_dense
    assert by_key(df.select("key", *(read("s", engine=engine) for read in readers))) == {
        0: [3, 9, sketch_of("abc", 9)],
        1: [3, 9, sketch_of("abc", 9)],
        2: [0, 9, bytes(512)],
        3: [0, None, None],
    }


def test_overlaps_bounds_and_hyperloglogs(frame):
    df = frame(a=[compact(range(300))], b=[compact(range(290, 500))], d=[sketch_of(range(300))])
    overlap, bounds, from_tokens, from_registers = df.select(
        ull_overlap("a", "b"), ull_sketch_bounds("a"), ull_to_hll("a"), ull_to_hll("d")
    ).first()
    assert overlap[:4] == (10, 290, 200, 500)
    assert bounds == (300, 300, 300)
    assert from_tokens == from_registers


def test_arrays_and_windows(spark, engine):
    days = spark.range(5).select(
        "id", ull_sketch(F.array("id", F.col("id") + 1), 5, compact=True, engine=engine).alias("s")
    )
    running = ull_union_agg("s", engine=engine).over(Window.partitionBy(F.lit(0)).orderBy("id"))
    assert dict(days.select("id", running).collect()) == {
        day: compact(range(day + 2), 5) for day in range(5)
    }


@pytest.mark.parametrize("prefix", ["ull_", "ull."])
def test_in_sql_it_is_a_last_boolean(spark, prefix):
    register(spark)
    query = """
        SELECT ull_sketch_agg(id, true), ull_sketch_agg(id, 14, true),
            ull_sketch_agg(id, 14, false),
            ull_sketch(array(1), true), ull_count(id, true), ull_count(id, 12, 'fgra', true)
        FROM range(400)"""
    assert list(spark.sql(query.replace("ull_", prefix)).first()) == [
        compact(range(400)),
        compact(range(400), 14),
        sketch_of(range(400), 14),
        compact([1]),
        400,
        400,
    ]


def test_nearly_empty_dense_sketches_wherever_their_registers_lie(frame, engine):
    """Readers judge a sketch by its first registers, which may mislead them only in speed."""
    places = [[0], [4095], [7, 8, 31, 32, 4063, 4064, 4088], range(300, 4096), range(256), []]
    sketches = [bytes(60 * (i in set(chosen)) for i in range(4096)) for chosen in places]
    pairs = list(itertools.combinations(sketches, 2))
    df = frame(a=[a for a, _ in pairs], b=[b for _, b in pairs])
    union = ull_union("a", "b", engine=engine)
    found = df.select(union, ull_sketch_estimate(union, engine=engine)).collect()
    merged = [bytes(map(max, a, b)) for a, b in pairs]
    assert [tuple(row) for row in found] == [
        (sketch, round(UltraLogLog.from_bytes(sketch).estimate())) for sketch in merged
    ]
    with pytest.raises(Exception, match="byte 0x01 at offset 4095"):
        frame(s=[bytes(4095) + b"\1"]).agg(ull_union_agg("s", engine=engine)).collect()
