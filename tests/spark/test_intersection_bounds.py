import pytest

from helpers.reference import sketch_of
from ull_spark import register, ull_intersection_bounds, ull_overlap

FULL = b"\xff" * 64


def fields(df):
    return [tuple(row[0]) for row in df.collect()]


@pytest.mark.modes("local", "connect")
def test_as_a_column_and_in_sql(spark, frame):
    large = sketch_of(range(20_000))
    df = frame(
        a=[sketch_of("abc"), sketch_of("ab"), None, FULL, large, large],
        b=[
            *(sketch_of("cd"), None, None, FULL),
            sketch_of(range(15_000, 25_000), 14),
            sketch_of(range(20_000, 40_000)),
        ],
    )
    found = fields(df.select(ull_intersection_bounds("a", "b", 0.99)))
    assert found[1:4] == [(0, 0, 0), (0, 0, 0), (0, 2**63 - 1, 2**63 - 1)]
    assert 4500 < found[4][0] < 5000 < found[4][2] < 5500
    assert found[5][0] == 0 < found[5][2] < 1000
    assert [row[1] for row in found] == [row[0] for row in fields(df.select(ull_overlap("a", "b")))]

    register(spark)
    df.createOrReplaceTempView("pairs")
    assert fields(spark.sql("SELECT ull_intersection_bounds(a, b, 0.99) FROM pairs")) == found
    usual = spark.sql("SELECT ull_intersection_bounds(a, b) AS o FROM pairs")
    assert usual.select("o.*").columns == ["lower", "estimate", "upper"]
    tiny, *_, (lower, _, upper), _ = fields(usual)
    assert tiny == (1, 1, 1)
    assert found[4][0] < lower < upper < found[4][2]


def test_name_and_refusal(frame):
    df = frame(a=[FULL], b=[FULL])
    columns = ull_intersection_bounds("a", "b"), ull_intersection_bounds("a", "b", 0.5)
    assert df.select(*columns).columns == [
        "ull_intersection_bounds(a, b)",
        "ull_intersection_bounds(a, b, 0.5)",
    ]
    with pytest.raises(ValueError, match="between 0 and 1, got 95"):
        ull_intersection_bounds("a", "b", 95)
