import pytest
from pyspark.sql import functions as F

from helpers.reference import packed_hll, sketch_of
from ull_spark import register, ull_hll_estimate, ull_hll_union_agg, ull_sketch_estimate, ull_to_hll


@pytest.mark.modes("local", "connect")
@pytest.mark.parametrize("engine", ["jvm", "cython"])
def test_new_sketches_combine_with_history(spark, frame, engine):
    new = frame(key=[1, 1, 2], s=[sketch_of("bc"), None, None])
    history = frame(key=[1], hll=[packed_hll("ab", 10)])
    both = history.union(new.select("key", ull_to_hll("s", engine=engine)))
    union = ull_hll_union_agg("hll", engine=engine)
    right = [(1, packed_hll("abc", 10), 3), (2, None, 0)]
    assert (
        sorted(
            map(
                tuple,
                both.groupBy("key").agg(union, ull_hll_estimate(union, engine=engine)).collect(),
            )
        )
        == right
    )

    register(spark)
    query = """
        SELECT key, ull_hll_union_agg(hll),
            ull_hll_estimate(ull_hll_union_agg(hll), 'corrected_raw')
        FROM (SELECT * FROM history UNION ALL SELECT key, ull_to_hll(s) FROM new) GROUP BY key"""
    history.createOrReplaceTempView("history")
    new.createOrReplaceTempView("new")
    assert sorted(map(tuple, spark.sql(query).collect())) == right


def test_what_cannot_be_combined(spark, frame):
    with pytest.raises(Exception, match="hll_sketch_agg; it hashes values differently"):
        spark.range(1).select(ull_hll_estimate(F.hll_sketch_agg("id"))).collect()
    for engine in ("jvm", "cython"):
        with pytest.raises(Exception, match="cannot become an UltraLogLog"):
            frame(s=[packed_hll("a", 12)]).select(ull_sketch_estimate("s", engine=engine)).collect()
